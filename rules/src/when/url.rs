//! `url`, `target` and `path`.

mod read;

use percent_encoding::percent_decode_str;

use super::text::{Kind, TextTest};
use super::{Condition, Verdict};
use crate::explain::{Check, Subject};
use crate::index::{Field, Key, Requirement};
use crate::request::Request;
use crate::url::Url;

/// The part of the URL that is tested.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum UrlPart {
    Path,
    Target,
    Url,
}

impl UrlPart {
    pub(crate) fn of(self, url: &Url) -> &str {
        match self {
            Self::Path => url.path(),
            Self::Target => url.target(),
            Self::Url => url.as_str(),
        }
    }

    fn subject(self) -> Subject {
        match self {
            Self::Path => Subject::Path,
            Self::Target => Subject::Target,
            Self::Url => Subject::Url,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct UrlTest {
    pub(super) part: UrlPart,
    pub(super) test: TextTest,
}

impl UrlTest {
    pub(super) fn params(&self, request: &Request) -> Vec<(String, String)> {
        let decode = |value: &str| percent_decode_str(value).decode_utf8_lossy().into_owned();
        let captures =
            (request.url_variants()).find_map(|url| self.test.captures(self.part.of(url)));
        (captures.into_iter().flatten())
            .map(|(name, value)| (name.to_owned(), decode(&value)))
            .collect()
    }

    /// Whether the test's fixed text names this host, or a parent domain, in the host position of a
    /// URL.
    pub(super) fn specifies_host(&self, host: &str, port: u16) -> bool {
        let mut requirements = Vec::new();
        self.require(&mut requirements);
        let mentions = |key: &Key| mentions(&String::from_utf8_lossy(key.text), host, port);
        self.part == UrlPart::Url && requirements.iter().flatten().any(mentions)
    }

    fn hint(&self, actual: &str) -> Option<&'static str> {
        let matches = |text: &str| self.test.matches(text);
        let (before_query, query) = actual.split_at(actual.find('?').unwrap_or(actual.len()));
        let other_slash = match before_query.strip_suffix('/') {
            Some(without) => format!("{without}{query}"),
            None => format!("{before_query}/{query}"),
        };
        let other_scheme = match actual.strip_prefix("https:") {
            Some(rest) => format!("http:{rest}"),
            None => actual.replacen("http:", "https:", 1),
        };
        let slashes = |text: &str| text.matches('/').count();
        let written = self.test.source();

        if matches(&other_slash) {
            Some("only a trailing slash differs")
        } else if matches(before_query) {
            Some("only the query string differs; `path` leaves it out")
        } else if self.part == UrlPart::Url && matches(&other_scheme) {
            Some("only the scheme differs")
        } else if matches(&actual.replace("%2F", "/")) {
            Some("`%2F` is not the same as `/`")
        } else if self.test.kind() == Kind::Glob
            && written.contains('*')
            && !written.contains("**")
            && slashes(actual) > slashes(written)
            && self.test.could_match(actual)
        {
            Some("`*` stops at a `/`, and `**` does not")
        } else {
            None
        }
    }
}

impl Condition for UrlTest {
    fn test(&self, request: &Request) -> Verdict {
        let mut url_variants = request.url_variants();
        url_variants
            .any(|url| self.test.matches(self.part.of(url)))
            .into()
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let actual = self
            .part
            .of(request.url_variants().next().unwrap_or(request.url()));
        let mut check = (self.test).check(self.part.subject(), &[actual], self.test(request));
        if check.deserves_hint(actual) {
            check.hint = self.hint(actual).map(str::to_owned).or(check.hint);
        }
        checks.push(check);
    }

    fn require<'a>(&'a self, requirements: &mut Vec<Requirement<'a>>) {
        (self.test).require(Field::Url(self.part), "", requirements);
    }
}

/// Whether a piece of a URL, such as `https://example.com/a` or `example.com:81`, names a server.
fn mentions(piece: &str, host: &str, port: u16) -> bool {
    let piece = piece.to_ascii_lowercase();
    let (scheme, rest) = match piece.split_once("://") {
        Some((scheme, rest)) if !scheme.contains(['/', '?']) => (Some(scheme), rest),
        _ => (None, &*piece),
    };
    let authority = rest.split('/').next().unwrap_or_default();
    let (name, port_matches) = match authority.rsplit_once(':') {
        Some((name, digits)) if !digits.contains(']') => {
            (name, digits.is_empty() || digits.parse() == Ok(port))
        }
        // If a path follows the host directly, the port is the default one.
        _ if rest.contains('/') => match scheme {
            Some("http") => (authority, port == 80),
            Some("https") => (authority, port == 443),
            _ => (authority, port == 80 || port == 443),
        },
        _ => (authority, true),
    };
    let name = name.trim_matches(['[', ']']);
    let is_parent_domain = scheme.is_none()
        && name.trim_start_matches('.').contains('.')
        && (host.strip_suffix(name)).is_some_and(|sub| sub.ends_with('.') || name.starts_with('.'));
    port_matches && (name == host || is_parent_domain)
}
