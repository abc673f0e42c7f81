//! A request's URL.
//!
//! The `url` crate is not used, because it rewrites paths and queries, and a proxy must keep them
//! as they were sent.

mod error;
mod host;
mod origin;
mod percent;

use std::fmt;

pub use self::error::{HostError, UrlError};
pub use self::host::HostPattern;
pub(crate) use self::host::{Hosts, without_final_dot};
pub use self::origin::{Origin, Scheme};
pub(crate) use self::percent::normalize;

/// An absolute `http` or `https` URL. The host is in lower case, and the target is as it was sent.
#[derive(PartialEq, Eq, Hash)]
pub struct Url {
    /// `scheme://authority`, then the target.
    text: String,
    scheme: Scheme,
    port: u16,
    host_start: usize,
    host_end: usize,
    target_start: usize,
    path_end: usize,
}

impl Url {
    /// Joins the parts of a URL.
    ///
    /// `host` may be in any letter case, and an IPv6 address with or without its brackets.
    /// `target` is the path and query, or `*`. An empty path stands for `/`.
    pub fn new(scheme: Scheme, host: &str, port: u16, target: &str) -> Self {
        let mut text = String::with_capacity("https://[]:65535/".len() + host.len() + target.len());
        text.push_str(scheme.as_str());
        text.push_str("://");

        let bracketed = memchr::memchr(b':', host.as_bytes()).is_some();
        if bracketed {
            text.push('[');
        }
        let host_start = text.len();
        host::push_canonical(&mut text, host, bracketed);
        let host_end = text.len();
        if bracketed {
            text.push(']');
        }
        if port != scheme.default_port() {
            text.push(':');
            text.push_str(itoa::Buffer::new().format(port));
        }

        let target_start = text.len();
        if target != "*" && !target.starts_with('/') {
            text.push('/');
        }
        let path_end = text.len() + memchr::memchr(b'?', target.as_bytes()).unwrap_or(target.len());
        text.push_str(target);
        Self {
            text,
            scheme,
            port,
            host_start,
            host_end,
            target_start,
            path_end,
        }
    }

    /// Parses an absolute URL. A fragment is dropped, as a client would drop it.
    pub fn parse(text: &str) -> Result<Self, UrlError> {
        let (origin, rest) = Origin::split_off(text)?;
        let target = rest.split_once('#').map_or(rest, |(target, _)| target);
        if target.contains(|c: char| c.is_ascii_control()) {
            return Err(UrlError::ControlCharacter(text.into()));
        }
        Ok(Self::new(origin.scheme, &origin.host, origin.port, target))
    }

    /// The whole URL, without a default port. For the target `*` it ends after the authority.
    pub fn as_str(&self) -> &str {
        match self.target() {
            "*" => &self.text[..self.target_start],
            _ => &self.text,
        }
    }

    /// The scheme.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The host in lower case, without brackets.
    pub fn host(&self) -> &str {
        &self.text[self.host_start..self.host_end]
    }

    /// The port, which is the scheme's default if the URL names none.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// The host, with the port unless it is the default: the value for a `Host` header.
    pub fn authority(&self) -> &str {
        &self.text[self.scheme.as_str().len() + "://".len()..self.target_start]
    }

    /// The path and query, or `*`.
    pub fn target(&self) -> &str {
        &self.text[self.target_start..]
    }

    /// The path, still percent-encoded.
    pub fn path(&self) -> &str {
        &self.text[self.target_start..self.path_end]
    }

    /// What follows the `?`, still percent-encoded.
    pub fn query(&self) -> Option<&str> {
        self.text[self.path_end..].strip_prefix('?')
    }
}

impl Clone for Url {
    fn clone(&self) -> Self {
        let text = self.text.clone();
        Self { text, ..*self }
    }

    /// Reuses the allocation, unless it is much too large.
    fn clone_from(&mut self, source: &Self) {
        let mut text = std::mem::take(&mut self.text);
        text.clone_from(&source.text);
        text.shrink_to(2 * text.len());
        *self = Self { text, ..*source };
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Url").field(&self.as_str()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_host_is_lowered_and_the_target_is_kept() {
        let url = Url::new(Scheme::Https, "API.Example.com", 443, "/A/../%7e?q=%2f?x");
        assert_eq!(url.as_str(), "https://api.example.com/A/../%7e?q=%2f?x");
        assert_eq!(url.host(), "api.example.com");
        assert_eq!(url.path(), "/A/../%7e");
        assert_eq!(url.query(), Some("q=%2f?x"));
    }

    #[test]
    fn an_ipv6_address_has_one_spelling() {
        for host in ["::1", "[::1]", "[0:0:0:0:0:0:0:1]"] {
            let url = Url::new(Scheme::Http, host, 443, "/");
            assert_eq!(url.as_str(), "http://[::1]:443/");
            assert_eq!((url.host(), url.authority()), ("::1", "[::1]:443"));
        }
    }

    #[test]
    fn an_asterisk_is_the_target_but_no_part_of_the_url() {
        let url = Url::new(Scheme::Http, "a.test", 80, "*");
        assert_eq!((url.as_str(), url.target()), ("http://a.test", "*"));
    }

    #[test]
    fn parsing_fills_in_the_path_and_drops_the_fragment() {
        let url = Url::parse("HTTP://a.test:80?x=1#top").unwrap();
        assert_eq!(url.as_str(), "http://a.test/?x=1");
        assert_eq!(Url::parse("http://a.test").unwrap().query(), None);
        assert!(Url::parse("http://a.test/\r\n").is_err());
    }
}
