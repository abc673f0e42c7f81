//! Works out which URL a request is for (RFC 9112, section 3.3).

use http::header::HOST;
use http::uri::Authority;
use http::{Version, request};
use mock_asap_rules::{Scheme, Url};

use crate::error::{ErrorKind, ProxyError};
use crate::net::ConnectionInfo;

#[derive(Clone)]
pub(crate) struct Target {
    pub(crate) url: Url,
    /// The client sent it to the proxy as if to a server, with no tunnel and no absolute URL.
    pub(crate) is_direct: bool,
}

impl Target {
    pub(crate) fn of(
        head: &request::Parts,
        connection: &ConnectionInfo,
    ) -> Result<Self, ProxyError> {
        let is_absolute = head.version != Version::HTTP_2 && head.uri.scheme().is_some();
        // TLS may carry a request for an `http` URL, as it does from a browser to an HTTPS proxy.
        let is_http_over_tls = connection.tls.is_some() && head.uri.scheme_str() == Some("http");
        let scheme = match head
            .uri
            .scheme_str()
            .filter(|_| is_absolute && connection.tunnel.is_none())
        {
            None if connection.tls.is_some() && !is_http_over_tls => Scheme::Https,
            None | Some("http" | "ws") => Scheme::Http,
            Some("https" | "wss") => Scheme::Https,
            Some(other) => {
                return Err(ErrorKind::Unsupported
                    .with_message(format!("only http and https URLs are served, not {other}")));
            }
        };
        let path = match head.uri.path_and_query().map(|path| path.as_str()) {
            Some(query) if query.starts_with('?') => &format!("/{query}"),
            Some(path) => path,
            None if is_absolute => "/",
            None => {
                return Err(ErrorKind::BadRequest.with_message(format!(
                    "the target {} is neither a path nor a URL",
                    head.uri
                )));
            }
        };

        let authority = (head.uri.authority().map(Authority::as_str)).or(host_header(head)?);
        let url = match (authority, connection.tunnel_authority()) {
            (Some(authority), tunnel) => {
                let tunnel = tunnel.filter(|_| !is_http_over_tls);
                let default_port = tunnel.map_or(scheme.default_port(), |(_, port)| port);
                let (host, port) = host_and_port(authority)?;
                Url::new(scheme, host, port.unwrap_or(default_port), path)
            }
            (None, Some((host, port))) => Url::new(scheme, host, port, path),
            (None, None) if head.version == Version::HTTP_10 => Url::new(
                scheme,
                &connection.local.ip().to_string(),
                connection.local.port(),
                path,
            ),
            (None, None) => {
                return Err(ErrorKind::BadRequest.with_message("the request has no Host header"));
            }
        };
        Ok(Self {
            url,
            is_direct: connection.tunnel.is_none() && !is_absolute && !is_http_over_tls,
        })
    }

    /// Where the client meant the request to go, which in a tunnel need not be what `Host` says.
    pub(crate) fn endpoint<'a>(&'a self, connection: &'a ConnectionInfo) -> (&'a str, u16) {
        match &connection.tunnel {
            Some(tunnel) => (&tunnel.host, tunnel.port),
            None => (self.url.host(), self.url.port()),
        }
    }
}

/// The `Host` header, unless the target itself names the host.
fn host_header(head: &request::Parts) -> Result<Option<&str>, ProxyError> {
    let mut values = head.headers.get_all(HOST).iter();
    match (values.next(), values.next()) {
        (Some(_), Some(_)) => {
            Err(ErrorKind::BadRequest.with_message("the request has more than one Host header"))
        }
        (Some(value), None) if head.uri.authority().is_none() && !value.is_empty() => {
            let host = value.to_str().ok().filter(|text| is_host_and_port(text));
            host.map(Some).ok_or_else(|| {
                ErrorKind::BadRequest
                    .with_message(format!("the Host header {value:?} is not a host"))
            })
        }
        _ => Ok(None),
    }
}

fn is_host_and_port(text: &str) -> bool {
    // Nearly every host passes this quick test, which avoids the parser's allocation.
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-' | b':');
    text.bytes().all(is_plain) || (!text.contains('@') && Authority::try_from(text).is_ok())
}

/// The host and port of an authority, without any user name. `Authority::port` is not used,
/// because it treats an invalid port as a missing one.
pub(crate) fn host_and_port(authority: &str) -> Result<(&str, Option<u16>), ProxyError> {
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
        ErrorKind::BadRequest.with_message(format!("{text:?} is not a host with a valid port"))
    })?;
    Ok((host, port))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::{ClientTls, Endpoint};

    fn direct() -> ConnectionInfo {
        let address = "127.0.0.1:8889".parse().unwrap();
        ConnectionInfo::new(address, address)
    }

    fn target(
        uri: &str,
        hosts: &[&str],
        connection: &ConnectionInfo,
    ) -> Result<Target, ProxyError> {
        let request = http::Request::builder().uri(uri);
        let request = (hosts.iter()).fold(request, |request, host| request.header(HOST, *host));
        Target::of(&request.body(()).unwrap().into_parts().0, connection)
    }

    #[test]
    fn an_absolute_target_overrules_the_host_header() {
        let proxied = target("http://a.test/x", &["b.test"], &direct()).unwrap();
        assert_eq!(
            (proxied.url.as_str(), proxied.is_direct),
            ("http://a.test/x", false)
        );
        let direct = target("/x", &["b.test:81"], &direct()).unwrap();
        assert_eq!(
            (direct.url.as_str(), direct.is_direct),
            ("http://b.test:81/x", true)
        );
    }

    #[test]
    fn in_a_tunnel_host_names_the_url_and_the_tunnel_names_the_server() {
        let connection = ConnectionInfo {
            tunnel: Some(Endpoint::new("192.0.2.1", 8443)),
            tls: Some(ClientTls {
                server_name: None,
                is_for_http: true,
            }),
            ..direct()
        };
        let target = target("/x", &["a.test"], &connection).unwrap();
        assert_eq!(target.url.as_str(), "https://a.test:8443/x");
        assert_eq!(target.endpoint(&connection), ("192.0.2.1", 8443));
    }

    #[test]
    fn a_missing_repeated_or_invalid_host_is_a_bad_request() {
        for hosts in [&[][..], &["a", "b"], &["a:99999"], &["user@a"], &["a b"]] {
            let error = target("/", hosts, &direct()).err().unwrap();
            assert_eq!(error.kind, ErrorKind::BadRequest, "{hosts:?}");
        }
    }
}
