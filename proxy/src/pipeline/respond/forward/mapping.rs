//! `forward`'s `to` and `strip`: a request goes to another address, and the redirects and cookies
//! that come back are moved to the one that the client used.

use std::borrow::Cow;

use http::header::{CONTENT_LOCATION, LOCATION, REFRESH, SET_COOKIE};
use http::{HeaderMap, HeaderValue};
use mock_asap_rules::{Forward, Origin, Scheme, Strip, Url};

pub(super) struct Mapping<'a> {
    client: &'a Url,
    server: Origin,
    /// What is removed from the start of the client's path.
    stripped: &'a str,
    /// What is put in its place.
    base: &'a str,
}

impl<'a> Mapping<'a> {
    /// `None` if the request goes where the client sent it.
    pub(super) fn of(rule: &'a Forward, client: &'a Url) -> Option<Self> {
        let stripped = rule
            .strip
            .split(client.path())
            .map_or("", |(start, _)| start);
        let own = || Origin {
            scheme: client.scheme(),
            host: client.host().into(),
            port: client.port(),
        };
        (rule.to.is_some() || !stripped.is_empty()).then(|| Self {
            client,
            server: rule.to.clone().unwrap_or_else(own),
            stripped,
            base: &rule.base_path,
        })
    }

    /// The path and query for the server.
    pub(super) fn target(&self) -> Cow<'a, str> {
        let target = self.client.target();
        match target.strip_prefix(self.stripped) {
            Some(rest) if target.starts_with('/') => {
                with_first_slash(format!("{}{rest}", self.base)).into()
            }
            _ => target.into(),
        }
    }

    pub(super) fn map_back(&self, headers: &mut HeaderMap) {
        for (name, value) in headers.iter_mut() {
            let map: fn(&Self, &str) -> Option<String> = match *name {
                LOCATION | CONTENT_LOCATION => Self::reference,
                REFRESH => Self::refresh,
                SET_COOKIE => |mapping, text| Some(mapping.cookie(text)),
                _ => continue,
            };
            let mapped = match str::from_utf8(value.as_bytes()) {
                Ok(text) => map(self, text).map(String::into_bytes),
                // One character stands for each byte, so what is not mapped keeps its bytes.
                Err(_) => {
                    let text: String = value.as_bytes().iter().copied().map(char::from).collect();
                    map(self, &text)
                        .and_then(|text| text.chars().map(|c| c.try_into().ok()).collect())
                }
            };
            if let Some(mapped) = mapped.and_then(|bytes| HeaderValue::try_from(bytes).ok()) {
                *value = mapped;
            }
        }
    }

    /// `None` for another server's URL, and for a relative one, which is right as it is.
    fn reference(&self, text: &str) -> Option<String> {
        if text.starts_with('/') && !text.starts_with("//") {
            // One that now starts with `//` would name a host.
            return Some(self.target_for_client(text)).filter(|mapped| !mapped.starts_with("//"));
        }
        let absolute = match text.starts_with("//") {
            true => format!("{}:{text}", self.server.scheme.as_str()),
            false => text.to_owned(),
        };
        let (origin, rest) = Origin::split_off(&absolute).ok()?;
        let (scheme, authority) = (self.client.scheme().as_str(), self.client.authority());
        (origin == self.server)
            .then(|| format!("{scheme}://{authority}{}", self.target_for_client(rest)))
    }

    /// As in `5; url=/next`.
    fn refresh(&self, text: &str) -> Option<String> {
        let (start, url) = text.split_at(text.to_ascii_lowercase().find("url=")? + "url=".len());
        Some(format!(
            "{start}{}",
            self.reference(url.trim_ascii().trim_matches(['"', '\'']))?
        ))
    }

    /// A path outside the server's base has no address on the client's side, and stays as it is.
    fn target_for_client(&self, target: &str) -> String {
        let (path, suffix) = target.split_at(target.find(['?', '#']).unwrap_or(target.len()));
        let mapped = match Strip::of(self.base).split(path) {
            Some((_, rest)) => format!("{}{rest}", self.stripped),
            None => path.to_owned(),
        };
        with_first_slash(mapped) + suffix
    }

    /// A browser drops a cookie for another domain, and a secure one that comes over plain HTTP.
    fn cookie(&self, text: &str) -> String {
        let is_downgraded = (self.server.scheme, self.client.scheme())
            == (Scheme::Https, Scheme::Http)
            && !["__Secure-", "__Host-"]
                .iter()
                .any(|prefix| text.starts_with(prefix));
        let mut parts = text.split(';');
        let mut kept = Vec::from_iter(parts.next().map(Cow::from));
        for part in parts {
            let (name, value) = part.split_once('=').unwrap_or((part, ""));
            let value = value.trim_ascii();
            match &*name.trim().to_ascii_lowercase() {
                "domain"
                    if is_in_domain(&self.server.host, value)
                        && !is_in_domain(self.client.host(), value) => {}
                "secure" | "partitioned" if is_downgraded => {}
                "samesite" if is_downgraded && value.eq_ignore_ascii_case("none") => {}
                "path" if value.starts_with('/') && value != "/" => {
                    kept.push(format!("{name}={}", self.cookie_path(value)).into());
                }
                _ => kept.push(part.into()),
            }
        }
        kept.join(";")
    }

    fn cookie_path(&self, path: &str) -> String {
        let is_above_base = Strip::of(path)
            .split(self.base)
            .is_some_and(|(_, rest)| !rest.is_empty());
        match is_above_base {
            true => "/".to_owned(),
            false => self.target_for_client(path),
        }
    }
}

fn with_first_slash(path: String) -> String {
    match path.starts_with('/') {
        true => path,
        false => format!("/{path}"),
    }
}

fn is_in_domain(host: &str, domain: &str) -> bool {
    let domain = domain.trim_start_matches('.').to_ascii_lowercase();
    format!(".{host}").ends_with(&format!(".{domain}"))
}
