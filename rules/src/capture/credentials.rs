//! Finds and redacts credentials. docs/guides/har.md has the same lists of names.
//!
//! Text is searched and not parsed. That leaves all its other bytes unchanged, and also finds JSON
//! inside other framing, such as Socket.IO's.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::bytes::Regex;

use super::Options;

pub(super) const PLACEHOLDER: &str = "REDACTED";

/// Names are compared in lower case, by their letters and digits alone.
const NAMES: &str = "token auth jwt pass pwd otp csrf xsrf cookie codeverifier clientassertion \
    samlresponse cvv cvc cardnumber";
/// `token` is not a suffix here: if `page_token` were ignored, all pages would match one stub.
const SUFFIXES: &str = "password passwd passphrase passwordconfirmation secret apikey accesskey \
    secretkey privatekey authorization sessionid accesstoken refreshtoken idtoken authtoken \
    apitoken bearertoken sessiontoken securitytoken privatetoken csrftoken xsrftoken \
    authenticitytoken csrfmiddlewaretoken verificationtoken";
/// In a URL or a form these are credentials only if the value is long, as they are also ordinary
/// words.
const AMBIGUOUS_NAMES: &str = "key code sig sid session ticket";
const AMBIGUOUS_SUFFIXES: &str = "signature credential";
const MIN_AMBIGUOUS_BYTES: usize = 16;

type IsSecret = fn(name: &str, value: &str) -> bool;

/// Each regex captures a possible `secret`, and some also a `name`. The function beside it decides
/// whether to redact.
static PATTERNS: LazyLock<[(Regex, IsSecret); 5]> = LazyLock::new(|| {
    let regex = |text| Regex::new(text).expect("the pattern is fixed");
    [
        (
            regex(r#"(?-u)"(?<name>[\w.$-]{1,64})"\s*:\s*"(?<secret>(?:[^"\\]|\\.)*)""#),
            |name, value| is_field(name) && !is_ui_label(value),
        ),
        (
            regex(r#"(?-u)(?:^|[?&#;]|\\u0026)(?<name>[\w.%\[\]-]+)=(?<secret>[^?&#;\s"'<>\\]+)"#),
            is_named_parameter,
        ),
        (
            regex(r#"(?-u)://[^/\s:@"\\]*:(?<secret>[^/\s@"\\]+)@"#),
            |_, _| true,
        ),
        (regex(r"(?-u)Bearer (?<secret>[\w.~+/-]{16,}=*)"), |_, _| {
            true
        }),
        (
            regex(r"(?-u)(?<secret>eyJ[\w-]+\.eyJ[\w-]+\.[\w-]+)"),
            |_, _| true,
        ),
    ]
});

/// Whether a JSON field of this name is a credential.
pub(super) fn is_field(name: &str) -> bool {
    is_listed(name, NAMES, SUFFIXES)
}

pub(super) fn is_header(name: &str) -> bool {
    is_field(name.strip_prefix("x-").unwrap_or(name)) || name == "authentication-info"
}

/// Whether a query parameter or a form field is a credential, or has one in it.
pub(super) fn is_parameter(name: &str, value: &str) -> bool {
    is_named_parameter(name, value) || found_in(value)
}

/// Whether `text` contains a credential, or the placeholder that a replayed response has for one.
pub(super) fn found_in(text: &str) -> bool {
    text.contains(PLACEHOLDER) || matches!(redact(text.as_bytes()), Cow::Owned(_))
}

/// Replaces each credential with a placeholder. The result is borrowed if there is none.
pub(super) fn redact(text: &[u8]) -> Cow<'_, [u8]> {
    let mut text = Cow::Borrowed(text);
    for (pattern, is_secret) in &*PATTERNS {
        let (mut replaced, mut done) = (Vec::new(), 0);
        for found in pattern.captures_iter(&text) {
            let Some(secret) = found.name("secret").filter(|secret| !secret.is_empty()) else {
                continue;
            };
            let name = found.name("name").map_or(&[][..], |name| name.as_bytes());
            let name = percent_encoding::percent_decode(name).decode_utf8_lossy();
            let value = String::from_utf8_lossy(secret.as_bytes());
            if is_secret(&name, &value) {
                replaced.extend_from_slice(&text[done..secret.start()]);
                replaced.extend_from_slice(placeholder(&value).as_bytes());
                done = secret.end();
            }
        }
        if done > 0 {
            replaced.extend_from_slice(&text[done..]);
            text = Cow::Owned(replaced);
        }
    }
    text
}

pub(super) fn redact_text(text: &str) -> String {
    String::from_utf8_lossy(&redact(text.as_bytes())).into_owned()
}

/// Redacts `text`, unless the options say to keep credentials.
pub(super) fn redact_unless_kept(text: &str, options: &Options) -> String {
    match options.keep_credentials {
        true => text.to_owned(),
        false => redact_text(text),
    }
}

/// A signed JWT loses only its signature. It then grants no access, but a page can still read its
/// claims.
pub(super) fn placeholder(secret: &str) -> String {
    let is_json = |part: &str| {
        let is_base64 = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
        part.starts_with("eyJ") && part.bytes().all(is_base64)
    };
    match secret.splitn(4, '.').collect::<Vec<_>>()[..] {
        [head, claims, signature] if is_json(head) && is_json(claims) && !signature.is_empty() => {
            format!("{head}.{claims}.{PLACEHOLDER}")
        }
        _ => PLACEHOLDER.to_owned(),
    }
}

fn is_named_parameter(name: &str, value: &str) -> bool {
    is_field(name)
        || (value.len() >= MIN_AMBIGUOUS_BYTES
            && is_listed(name, AMBIGUOUS_NAMES, AMBIGUOUS_SUFFIXES))
}

/// Whether a value is text for a user interface, such as `"forgotPassword": "Forgot your
/// password?"`.
fn is_ui_label(value: &str) -> bool {
    value == "Password" || value.contains(" password") || value.contains(" Password")
}

fn is_listed(name: &str, names: &str, suffixes: &str) -> bool {
    let letters = name.chars().filter(char::is_ascii_alphanumeric);
    let name: String = letters.map(|c| c.to_ascii_lowercase()).collect();
    names.split(' ').any(|listed| name == listed)
        || suffixes.split(' ').any(|suffix| name.ends_with(suffix))
}
