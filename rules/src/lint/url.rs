//! `url`, `target`, `path` and `host`: what no request's URL has.

use super::spelling::quoted;
use super::text_test::{Kind, TextTest};
use super::{Lint, method, url_pattern};
use crate::document::quote;

/// Without a scheme before it, only an ending like these tells a host from a file's name.
const COMMON_DOMAINS: [&str; 8] = [
    ".com", ".org", ".net", ".io", ".dev", ".test", ".example", ".local",
];

pub(super) fn check(lint: &mut Lint, field: &str, test: TextTest) {
    let message = match test.kind {
        Kind::Regex => in_regex(field, test.text),
        Kind::Glob => in_glob(field, test.text).or_else(|| in_origin(field, test)),
        Kind::Equals => in_literal(field, test),
        _ if lint.is_recorded => None,
        _ => in_literal(field, test)
            .or_else(|| url_pattern::in_literal(field, test))
            .or_else(|| in_origin(field, test)),
    };
    if let Some(message) = message {
        lint.warn(test.node, message);
    }
}

pub(super) fn check_host(lint: &mut Lint, test: TextTest) {
    let text = test.text;
    let has_port = text.rsplit_once(':').is_some_and(|(host, port)| {
        // An IPv6 address has colons too.
        (host.contains('.') || host.ends_with("localhost"))
            && !host.contains(':')
            && port.starts_with(|c: char| c.is_ascii_digit() || c == '*')
    });
    if has_port || text.contains("://") {
        let message = "a `host` has no scheme or port; `scheme` and `port` are fields of their own";
        lint.warn(test.node, message);
    } else if !test.is_whole() && !test.is_pattern() && text.contains('*') {
        let glob = quoted(text);
        let message = format!("`*` is plain text here; write `host: {{ glob: {glob} }}`");
        lint.warn(test.node, message);
    }
}

fn in_literal(field: &str, test: TextTest) -> Option<String> {
    let text = test.text;
    if text.ends_with('\n') {
        return Some(format!(
            "this `{field}` ends with a line break, which no URL has; in YAML, write `>-` or `|-`"
        ));
    }
    if test.kind == Kind::Plain && text.trim() != text {
        return Some(format!(
            "the space around this `{field}` is part of it; write {}, or `%20` if it is meant",
            quoted(text.trim())
        ));
    }
    if let Some((name, rest)) = text.split_once(' ')
        && method::STANDARD.contains(&name)
    {
        return Some(format!(
            "a `{field}` has no method; write `method: {name}, {field}: {}`",
            quoted(rest.trim())
        ));
    }
    let has_scheme = text.starts_with("http://") || text.starts_with("https://");
    // With `contains`, it may be meant for a URL in the query.
    (has_scheme && field != "url" && (field == "path" || test.kind == Kind::Plain)).then(|| {
        format!(
            "a `{field}` has no scheme or host; write `url: {}`",
            quoted(text)
        )
    })
}

fn in_regex(field: &str, regex: &str) -> Option<String> {
    let has_query = regex.split_once("\\?").is_some_and(|(before, _)| {
        // In a group or a class it may be optional, or excluded.
        !before.contains(['(', '[', '|'])
    });
    let is_single = !regex.contains('|');
    Some(match field {
        "url" if is_single && (regex.starts_with("^/") || regex.starts_with("^\\/")) => {
            "a `url` starts with its scheme, not with `/`; put this regex in `path` or `target`"
                .into()
        }
        "path" | "target" if is_single && regex.starts_with("^http") => {
            format!("a `{field}` has no scheme or host; put this regex in `url`")
        }
        "path" if has_query && !regex.contains("\\??") && !regex.contains("\\?*") => {
            "a `path` has no query string; put this regex in `target`".into()
        }
        _ => return None,
    })
}

fn in_glob(field: &str, glob: &str) -> Option<String> {
    let (first, rest) = glob.split_once('/').unwrap_or((glob, ""));
    let can_match_start = match field {
        "url" => rest.starts_with('/'),
        _ => first == "*" && glob != "*",
    };
    if first.starts_with('*') && !first.contains("**") && !first.contains('{') && !can_match_start {
        return Some(format!(
            "a glob matches the whole `{field}`, and `*` stops at a `/`; write `{{ glob: {} }}`",
            quoted(&format!("*{glob}"))
        ));
    }
    if let Some((_, server)) = glob.split_once("://")
        && field == "url"
        && !server.contains(['/', '{'])
        && !server.contains("**")
    {
        return Some(format!(
            "a glob matches the whole `url`, which always has a path; write `{{ glob: {} }}`",
            quoted(&format!("{glob}/**"))
        ));
    }
    let has_query = (glob.split_once('?')).is_some_and(|(_, query)| query.contains('='));
    if field == "path" && has_query {
        return Some("a `path` has no query string; use `query`, or `target` for both".into());
    }
    if glob.contains('#') && !glob.contains('[') {
        return Some("clients do not send what follows a `#`; leave the fragment out".into());
    }
    if let Some(folder) = glob.strip_suffix("/.*").filter(|rest| !rest.contains('*')) {
        let glob = quoted(&format!("{folder}/**"));
        return Some(format!("a glob is not a regex; write `{{ glob: {glob} }}`"));
    }
    url_pattern::in_glob(glob)
}

/// The reader normalizes an origin only where literal text starts with a scheme.
fn in_origin(field: &str, test: TextTest) -> Option<String> {
    let text = test.text;
    let (scheme, rest) = (text.split_once("://"))
        .filter(|(scheme, _)| !scheme.contains(['/', '?', '=']))
        .unwrap_or(("", text));
    let server = rest.split(['/', '?']).next()?;
    if field != "url" || server.is_empty() {
        return None;
    }
    if !scheme.is_empty() && server.contains('@') {
        let advice = "clients send them in the `authorization` header";
        return Some(format!("a `url` has no user name or password; {advice}"));
    }
    if !scheme.is_empty() && test.kind != Kind::Glob {
        return None;
    }
    let default_ports: &[&str] = match &*scheme.to_ascii_lowercase() {
        "http" => &[":80"],
        "https" => &[":443"],
        // Text that ends with `:80` may be the start of `:8080`.
        _ if rest.contains('/') => &[":80", ":443"],
        _ => &[],
    };
    let bare = (default_ports.iter()).find_map(|port| server.strip_suffix(port));
    let host = bare.unwrap_or(server).to_ascii_lowercase();
    let is_host = !scheme.is_empty() || COMMON_DOMAINS.iter().any(|end| host.ends_with(end));
    let has_capital = |text: &str| text.contains(|c: char| c.is_ascii_uppercase());
    let is_miscased = is_host
        && !test.ignores_case
        && !server.contains(['[', '='])
        && (has_capital(scheme) || has_capital(server));
    if bare.is_none() && !is_miscased {
        return None;
    }
    let start = text[..text.len() - rest.len()].to_ascii_lowercase();
    let normal = format!("{start}{host}{}", &rest[server.len()..]);
    Some(format!(
        "a `url` has its host in lower case and no default port, unlike {}; write {}",
        quote(server),
        quoted(&normal)
    ))
}
