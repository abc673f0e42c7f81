//! The variables that hold JVM options. White space separates options, except inside single or
//! double quotes. There are no escapes.

use std::env;
use std::ffi::{OsStr, OsString};

pub(super) const TOOL_VARIABLE: &str = "JAVA_TOOL_OPTIONS";
/// This one also overrides the command line.
pub(super) const LAST_VARIABLE: &str = "_JAVA_OPTIONS";
/// Each overrides those before it.
pub(super) const VARIABLES: [&str; 3] = [TOOL_VARIABLE, "JDK_JAVA_OPTIONS", LAST_VARIABLE];

/// The option that sets a system property.
pub(super) fn format(name: &str, value: impl AsRef<OsStr>) -> OsString {
    let value = value.as_ref();
    let bytes = value.as_encoded_bytes();
    let needs_quotes = |byte: &u8| byte.is_ascii_whitespace() || b"'\"".contains(byte);
    let mut option = OsString::from(format!("-D{name}="));
    if bytes.contains(&b'"') {
        let escaped = value.to_string_lossy().replace('"', r#""'"'""#);
        option.push(format!("\"{escaped}\""));
    } else if bytes.iter().any(needs_quotes) {
        option.extend([OsStr::new("\""), value, OsStr::new("\"")]);
    } else {
        option.push(value);
    }
    option
}

/// The value that the inherited variables give a system property.
pub(super) fn inherited(name: &str) -> Option<String> {
    let prefix = format!("-D{name}=");
    let mut options = VARIABLES.into_iter().flat_map(options_in).rev();
    options.find_map(|option| Some(option.strip_prefix(&prefix)?.to_owned()))
}

/// Whether an inherited variable may set a proxy or a trust store. An `@file` may hold anything.
pub(super) fn has_network_property(variable: &str) -> bool {
    const PREFIXES: [&str; 4] = [
        "-Dhttp.proxy",
        "-Dhttps.proxy",
        "-Djavax.net.ssl.trust",
        "@",
    ];
    let options = options_in(variable);
    (options.iter()).any(|option| PREFIXES.iter().any(|prefix| option.starts_with(prefix)))
}

fn options_in(variable: &str) -> Vec<String> {
    let text = env::var_os(variable).unwrap_or_default();
    let (mut options, mut option, mut quote) = (Vec::new(), String::new(), None);
    for character in text.to_string_lossy().chars() {
        match (quote, character) {
            (None, '"' | '\'') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            (None, _) if character.is_ascii_whitespace() => {
                options.push(std::mem::take(&mut option));
            }
            _ => option.push(character),
        }
    }
    options.push(option);
    options
}
