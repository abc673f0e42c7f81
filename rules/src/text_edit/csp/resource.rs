//! An injected script or style sheet, as a policy names it.

#[derive(Debug)]
pub(in crate::text_edit) struct Resource {
    pub(super) kind: Kind,
    /// The source expression for its URL, unless it is inline.
    pub(super) source: Option<String>,
    /// The nonce that its tag has already.
    pub(in crate::text_edit) nonce: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::text_edit) enum Kind {
    Script,
    Style,
}

impl Resource {
    pub(in crate::text_edit) fn new(kind: Kind, url: Option<&str>, nonce: Option<&str>) -> Self {
        Self {
            kind,
            source: url.and_then(source),
            nonce: nonce.filter(|nonce| is_base64_value(nonce)).map(Into::into),
        }
    }
}

impl Kind {
    /// The directives that govern its elements, the more specific first.
    pub(super) fn directives(self) -> [&'static str; 2] {
        match self {
            Self::Script => ["script-src-elem", "script-src"],
            Self::Style => ["style-src-elem", "style-src"],
        }
    }
}

pub(super) fn is_base64_value(text: &str) -> bool {
    let digits = text.trim_end_matches('=');
    !digits.is_empty() && (digits.chars()).all(|c| c.is_ascii_alphanumeric() || "+/-_".contains(c))
}

/// It names the whole origin, as a module's imports come from there too.
fn source(url: &str) -> Option<String> {
    let url = url.trim();
    let (scheme, rest) = match url.split_once(':') {
        Some((scheme, _)) if !scheme.contains(['/', '?', '#']) => url.split_at(scheme.len() + 1),
        _ => ("", url),
    };
    let host = (rest.strip_prefix("//")).and_then(|rest| rest.split(['/', '?', '#']).next());
    let source = match (scheme, host) {
        ("", None) => return Some("'self'".into()),
        ("", Some(host)) => host.into(),
        (scheme, None) => scheme.into(),
        (scheme, Some(host)) => format!("{scheme}//{host}"),
    };
    let is_allowed = |c: char| c.is_ascii_graphic() && !";,'".contains(c);
    source.chars().all(is_allowed).then_some(source)
}
