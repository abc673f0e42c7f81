//! Works out which URL a request is for (RFC 9112, section 3.3).

use http::header::HOST;
use http::uri::Authority;
use http::{Version, request};
use mock_asap_rules::{Scheme, Url};

use crate::failure::{Cause, Failure};
use crate::link::Link;

pub(crate) struct Target {
    pub(crate) url: Url,
    /// The client took the proxy for the server itself.
    pub(crate) is_direct: bool,
}

impl Target {
    pub(crate) fn of(head: &request::Parts, link: &Link) -> Result<Self, Failure> {
        let is_absolute = head.version != Version::HTTP_2 && head.uri.scheme().is_some();
        let scheme = match head
            .uri
            .scheme_str()
            .filter(|_| is_absolute && link.tunnel.is_none())
        {
            None if link.tls.is_some() => Scheme::Https,
            None | Some("http" | "ws") => Scheme::Http,
            Some("https" | "wss") => Scheme::Https,
            Some(other) => {
                return Err(Cause::Unsupported
                    .because(format!("only http and https URLs are served, not {other}")));
            }
        };
        let path = match head.uri.path_and_query().map(|path| path.as_str()) {
            Some(query) if query.starts_with('?') => &format!("/{query}"),
            Some(path) => path,
            None if is_absolute => "/",
            None => {
                return Err(Cause::BadRequest.because(format!(
                    "the target {} is neither a path nor a URL",
                    head.uri
                )));
            }
        };

        let authority = (head.uri.authority().map(Authority::as_str)).or(host_field(head)?);
        let url = match (authority, &link.tunnel) {
            (Some(authority), tunnel) => {
                let default_port = tunnel
                    .as_ref()
                    .map_or(scheme.default_port(), |tunnel| tunnel.port);
                let (host, port) = host_and_port(authority)?;
                Url::new(scheme, host, port.unwrap_or(default_port), path)
            }
            (None, Some(tunnel)) => Url::new(scheme, &tunnel.host, tunnel.port, path),
            (None, None) if head.version == Version::HTTP_10 => Url::new(
                scheme,
                &link.local.ip().to_string(),
                link.local.port(),
                path,
            ),
            (None, None) => return Err(Cause::BadRequest.because("the request has no Host header")),
        };
        Ok(Self {
            url,
            is_direct: link.tunnel.is_none() && !is_absolute,
        })
    }

    /// Where the client meant the request to go, which in a tunnel need not be what `Host` says.
    pub(crate) fn endpoint<'a>(&'a self, link: &'a Link) -> (&'a str, u16) {
        match &link.tunnel {
            Some(tunnel) => (&tunnel.host, tunnel.port),
            None => (self.url.host(), self.url.port()),
        }
    }
}

/// The `Host` field, unless the target itself names the host.
fn host_field(head: &request::Parts) -> Result<Option<&str>, Failure> {
    let mut values = head.headers.get_all(HOST).iter();
    match (values.next(), values.next()) {
        (Some(_), Some(_)) => {
            Err(Cause::BadRequest.because("the request has more than one Host header"))
        }
        (Some(value), None) if head.uri.authority().is_none() && !value.is_empty() => {
            let host = value.to_str().ok().filter(|text| is_host_and_port(text));
            host.map(Some).ok_or_else(|| {
                Cause::BadRequest.because(format!("the Host header {value:?} is not a host"))
            })
        }
        _ => Ok(None),
    }
}

fn is_host_and_port(text: &str) -> bool {
    // Nearly all are cleared by this, which spares them the parser's copy.
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-' | b':');
    text.bytes().all(is_plain) || (!text.contains('@') && Authority::try_from(text).is_ok())
}

/// The host and port of an authority, without any user name. `Authority::port` would take a port
/// that is not valid for none.
pub(crate) fn host_and_port(authority: &str) -> Result<(&str, Option<u16>), Failure> {
    let after_user = memchr::memrchr(b'@', authority.as_bytes()).map_or(0, |at| at + 1);
    let text = &authority[after_user..];
    let host_end = match text.starts_with('[') {
        true => text.find(']').map(|at| at + 1),
        false => memchr::memchr(b':', text.as_bytes()),
    };
    let (host, rest) = text.split_at(host_end.unwrap_or(text.len()));
    let port = match rest {
        "" | ":" => Some(None),
        _ => (rest.strip_prefix(':').and_then(|port| port.parse().ok())).map(Some),
    };
    let port = port.filter(|_| !host.is_empty()).ok_or_else(|| {
        Cause::BadRequest.because(format!("{text:?} is not a host with a valid port"))
    })?;
    Ok((host, port))
}
