//! Opens a connection to a real server: TCP, then any upstream proxy, then any TLS.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use mock_asap_rules::Scheme;
use socket2::{SockRef, TcpKeepalive};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tracing::{debug, debug_span};

use super::tls::{Negotiated, client_auth};
use super::{ChosenBy, Destination, Protocols, Upstream, file_descriptors, proxy_chain};
use crate::config::Resolve;
use crate::error::{ErrorKind, ProxyError};
use crate::net::{Endpoint, IsolatedNetwork, ResetHandle, Stream, socket};

/// Happy Eyeballs: how long an attempt runs before the next one starts (RFC 8305, section 5).
const CONNECTION_ATTEMPT_DELAY: Duration = Duration::from_millis(250);
/// Closed connections free their file descriptors only when their tasks next run.
const CLOSE_DELAY: Duration = Duration::from_millis(50);
/// Detects a server that has vanished during a stream or a tunnel.
const KEEPALIVE: TcpKeepalive = TcpKeepalive::new().with_time(Duration::from_secs(60));

pub(crate) struct Connected {
    pub(crate) stream: Stream,
    pub(crate) reset: ResetHandle,
    pub(super) negotiated: Negotiated,
}

impl Upstream {
    /// Opens a new connection, within `--connect-timeout`.
    pub(crate) async fn connect(&self, destination: &Destination) -> Result<Connected, ProxyError> {
        let limit = self.limits.connect_timeout;
        let connecting = timeout(limit, async {
            let mut may_close_idle = true;
            loop {
                match self.connect_with_tls(destination).await {
                    Err(error) if error.kind == ErrorKind::OutOfDescriptors && may_close_idle => {
                        may_close_idle = false;
                        self.close_idle();
                        tokio::time::sleep(CLOSE_DELAY).await;
                    }
                    result => return result,
                }
            }
        });
        connecting.await.map_err(|_| {
            let route = proxy_chain::proxy_for(&self.config, destination)
                .map_or("", |_| " through --upstream-proxy");
            ErrorKind::ConnectTimeout.with_message(format!(
                "connecting to {destination}{route} timed out after {limit:?} (--connect-timeout)"
            ))
        })?
    }

    async fn connect_with_tls(&self, destination: &Destination) -> Result<Connected, ProxyError> {
        let mut alpn: &[&[u8]] = match destination.protocols {
            Protocols::Http1 | Protocols::Upgrade => &[b"http/1.1"],
            Protocols::Negotiated | Protocols::Http2 => &[b"h2", b"http/1.1"],
            Protocols::Opaque => &[],
        };
        loop {
            let (stream, reset) = self.connect_with_proxy(destination).await?;
            let port = destination.endpoint.port;
            let secured = match &destination.tls_name {
                Some(name) => {
                    let cert = client_auth::choose(&self.config, &destination.endpoint, name);
                    self.tls
                        .connect(&self.config, name, port, cert, alpn, stream)
                        .await
                }
                None => Ok((
                    stream,
                    Negotiated {
                        is_http2: destination.protocols == Protocols::Http2,
                        was_asked_for_cert: false,
                    },
                )),
            };
            let may_try_http2 = destination.protocols == Protocols::Http1 && alpn != [b"h2"];
            match secured {
                Ok((stream, negotiated)) => {
                    return Ok(Connected {
                        stream,
                        reset,
                        negotiated,
                    });
                }
                Err(failure) if failure.is_alpn_refused && may_try_http2 => alpn = &[b"h2"],
                Err(failure) => return Err(failure.error),
            }
        }
    }

    /// A stream to the destination, or to an upstream proxy that forwards plain HTTP to it.
    async fn connect_with_proxy(
        &self,
        destination: &Destination,
    ) -> Result<(Stream, ResetHandle), ProxyError> {
        let (endpoint, chosen_by) = (&destination.endpoint, destination.chosen_by);
        let Some(via) = proxy_chain::proxy_for(&self.config, destination) else {
            return self.connect_tcp(endpoint, chosen_by).await;
        };
        self.check_proxied_endpoint(endpoint, chosen_by).await?;
        let blame_proxy = |error: ProxyError| {
            (error.kind).with_message(format!(
                "the upstream proxy (--upstream-proxy) cannot be used: {error}"
            ))
        };
        let proxy = Endpoint::new(&via.origin.host, via.origin.port);
        debug!(%proxy, "going through the upstream proxy");
        let (mut stream, reset) = self
            .connect_tcp(&proxy, ChosenBy::Local)
            .await
            .map_err(blame_proxy)?;
        if via.origin.scheme == Scheme::Https {
            let securing = (self.tls).connect(
                &self.config,
                &proxy.host,
                proxy.port,
                None,
                &[b"http/1.1"],
                stream,
            );
            (stream, _) = securing
                .await
                .map_err(|failure| blame_proxy(failure.error))?;
        }
        if proxy_chain::proxy_without_tunnel(&self.config, destination).is_none() {
            proxy_chain::open_tunnel(&mut stream, via, destination, &self.limits).await?;
        }
        Ok((stream, reset))
    }

    async fn connect_tcp(
        &self,
        endpoint: &Endpoint,
        chosen_by: ChosenBy,
    ) -> Result<(Stream, ResetHandle), ProxyError> {
        let mut addresses = self.resolve(endpoint, chosen_by).await?;
        if let (Some(network), [only]) = (self.isolated_network.get(), &addresses[..]) {
            addresses.extend(network.fallback_for(*only));
        }
        let routes = self.routes(endpoint, &addresses, chosen_by);
        let (tcp, address) = first_to_connect(routes).await.map_err(|error| {
            file_descriptors::exhausted(&error)
                .unwrap_or_else(|| explain_connect_error(endpoint, &error))
        })?;
        debug!(%address, "connected to the server");
        // The connection may outlive this request in the pool, so it has a span of its own.
        let span = debug_span!(parent: None, "upstream", server = %endpoint);
        let reset = ResetHandle::default();
        Ok((socket::into_stream(tcp, reset.clone(), span), reset))
    }

    /// Under `--isolate` there are two loopbacks. The command's clients mean its own. A rule or a flag
    /// may mean either, so this machine's is tried first.
    fn routes(
        &self,
        endpoint: &Endpoint,
        addresses: &[SocketAddr],
        chosen_by: ChosenBy,
    ) -> Vec<Route<'_>> {
        let network_of = |address| {
            self.isolated_network
                .get()
                .filter(|network| network.contains(address))
        };
        let is_inside_only = chosen_by == ChosenBy::IsolatedClient
            && Resolve::find(&self.config.resolve, &endpoint.host, endpoint.port).is_none();
        let outside = addresses
            .iter()
            .filter(|address| !is_inside_only || network_of(**address).is_none());
        let inside = addresses
            .iter()
            .filter_map(|address| Some((*address, Some(network_of(*address)?))));
        outside
            .map(|address| (*address, None))
            .chain(inside)
            .collect()
    }
}

/// An address, and its network if that is not this machine's.
type Route<'a> = (SocketAddr, Option<&'a IsolatedNetwork>);

fn explain_connect_error(endpoint: &Endpoint, error: &io::Error) -> ProxyError {
    let (kind, what) = match error.kind() {
        io::ErrorKind::ConnectionRefused => {
            (ErrorKind::Refused, "refused the connection".to_owned())
        }
        io::ErrorKind::TimedOut => (
            ErrorKind::ConnectTimeout,
            "did not accept the connection in time".to_owned(),
        ),
        _ => (
            ErrorKind::Unreachable,
            format!("cannot be reached: {error}"),
        ),
    };
    kind.with_message(format!(
        "{endpoint} {what}\n\n\
         Start the server, add a stub that answers this request, or name another address with --resolve {endpoint}:ADDR"
    ))
}

async fn connect_by((address, network): Route<'_>) -> (io::Result<TcpStream>, SocketAddr) {
    let connected = match network {
        Some(network) => network.connect(address).await,
        None => TcpStream::connect(address).await,
    };
    (connected, address)
}

async fn first_to_connect(routes: Vec<Route<'_>>) -> io::Result<(TcpStream, SocketAddr)> {
    let mut waiting = routes.into_iter();
    let mut trying = FuturesUnordered::new();
    let mut first_error = None;
    loop {
        trying.extend(waiting.next().map(connect_by));
        match timeout(CONNECTION_ATTEMPT_DELAY, trying.next()).await {
            Ok(Some((Ok(tcp), address))) => {
                // Failing here means the server has gone, which the first read reports.
                let _ = SockRef::from(&tcp).set_tcp_keepalive(&KEEPALIVE);
                return Ok((tcp, address));
            }
            Ok(Some((Err(error), address))) => {
                debug!(%address, %error, "could not connect to the server");
                first_error.get_or_insert(error);
            }
            Ok(None) => return Err(first_error.unwrap_or(io::ErrorKind::AddrNotAvailable.into())),
            Err(_) => {}
        }
    }
}
