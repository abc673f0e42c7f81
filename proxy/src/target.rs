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

        let from_field = host_field(head)?;
        let url = match (head.uri.authority().or(from_field.as_ref()), &link.tunnel) {
            (Some(authority), tunnel) => {
                let default_port = tunnel
                    .as_ref()
                    .map_or(scheme.default_port(), |tunnel| tunnel.port);
                Url::new(
                    scheme,
                    authority.host(),
                    port_of(authority)?.unwrap_or(default_port),
                    path,
                )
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
fn host_field(head: &request::Parts) -> Result<Option<Authority>, Failure> {
    let mut values = head.headers.get_all(HOST).iter();
    match (values.next(), values.next()) {
        (Some(_), Some(_)) => {
            Err(Cause::BadRequest.because("the request has more than one Host header"))
        }
        (Some(value), None) if head.uri.authority().is_none() && !value.is_empty() => {
            let authority = Authority::try_from(value.as_bytes())
                .ok()
                .filter(|authority| !authority.as_str().bytes().any(|byte| byte == b'@'));
            authority.map(Some).ok_or_else(|| {
                Cause::BadRequest.because(format!("the Host header {value:?} is not a host"))
            })
        }
        _ => Ok(None),
    }
}

pub(crate) fn port_of(authority: &Authority) -> Result<Option<u16>, Failure> {
    if authority.as_str().bytes().all(|byte| byte != b':') && !authority.host().is_empty() {
        return Ok(None);
    }
    let host_and_port = authority.as_str().rsplit('@').next().unwrap_or_default();
    let port = match host_and_port
        .strip_prefix(authority.host())
        .filter(|_| !authority.host().is_empty())
    {
        Some("" | ":") => return Ok(None),
        Some(rest) => rest.strip_prefix(':').and_then(|port| port.parse().ok()),
        None => None,
    };
    port.map(Some).ok_or_else(|| {
        Cause::BadRequest.because(format!("{host_and_port:?} is not a host with a valid port"))
    })
}
