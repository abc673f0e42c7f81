//! Opens a connection to a real server: TCP, a further proxy, TLS.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use socket2::{SockRef, TcpKeepalive};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::tls::HandshakeError;
use super::{Destination, Offer, descriptors, lookup, via_proxy};
use crate::failure::{Cause, Failure};
use crate::link::Endpoint;
use crate::proxy::Proxy;
use crate::socket::{self, ResetSwitch};
use crate::stream::Stream;

/// How long one address is tried alone before the next joins it (RFC 8305, section 5).
const HEAD_START: Duration = Duration::from_millis(250);
/// Closed connections give their descriptors back when their tasks next run.
const CLOSING: Duration = Duration::from_millis(50);
/// Finds servers that vanished under a stream or a tunnel.
const KEEPALIVE: TcpKeepalive = TcpKeepalive::new().with_time(Duration::from_secs(60));

pub(crate) struct Dialled {
    pub(crate) stream: Stream,
    pub(crate) reset: ResetSwitch,
    pub(super) speaks_http2: bool,
}

pub(crate) async fn dial(proxy: &Proxy, destination: &Destination) -> Result<Dialled, Failure> {
    let limit = proxy.config.limits.connect_timeout;
    let dialling = timeout(limit, async {
        let mut may_make_room = true;
        loop {
            match dial_without_limit(proxy, destination).await {
                Err(failure) if failure.cause == Cause::OutOfDescriptors && may_make_room => {
                    may_make_room = false;
                    proxy.upstream.close_idle();
                    tokio::time::sleep(CLOSING).await;
                }
                result => return result,
            }
        }
    });
    dialling.await.map_err(|_| {
        let route = via_proxy::chosen(&proxy.config.upstream, destination)
            .map_or("", |_| " through --upstream-proxy");
        Cause::ConnectTimeout.because(format!(
            "connecting to {destination}{route} timed out after {limit:?} (--connect-timeout)"
        ))
    })?
}

async fn dial_without_limit(proxy: &Proxy, destination: &Destination) -> Result<Dialled, Failure> {
    let mut protocols: &[&[u8]] = match destination.offer {
        Offer::Http1 | Offer::Upgrade => &[b"http/1.1"],
        Offer::Either | Offer::Http2 => &[b"h2", b"http/1.1"],
        Offer::Opaque => &[],
    };
    loop {
        let (stream, reset) = reach(proxy, destination).await?;
        let Some(name) = &destination.tls_name else {
            return Ok(Dialled {
                stream,
                reset,
                speaks_http2: destination.offer == Offer::Http2,
            });
        };
        match proxy
            .upstream
            .tls
            .connect(
                &proxy.config.upstream,
                name,
                destination.port,
                protocols,
                stream,
            )
            .await
        {
            Ok((stream, speaks_http2)) => {
                return Ok(Dialled {
                    stream,
                    reset,
                    speaks_http2,
                });
            }
            Err(HandshakeError {
                refused_protocols: true,
                ..
            }) if destination.offer == Offer::Http1 && protocols != [b"h2"] => protocols = &[b"h2"],
            Err(error) => return Err(error.failure),
        }
    }
}

/// A stream whose far end is the destination, or a proxy that takes plain requests for it.
async fn reach(proxy: &Proxy, destination: &Destination) -> Result<(Stream, ResetSwitch), Failure> {
    let endpoint = Endpoint::new(&destination.host, destination.port);
    let Some(via) = via_proxy::chosen(&proxy.config.upstream, destination) else {
        return connect(proxy, &endpoint, destination.chosen_remotely).await;
    };
    lookup::check_undialled(proxy, &endpoint, destination.chosen_remotely).await?;
    let blame = |mut failure: Failure| {
        failure
            .message
            .insert_str(0, "the upstream proxy (--upstream-proxy) cannot be used: ");
        failure
    };
    let origin = &via.origin;
    let (mut stream, reset) = connect(proxy, &Endpoint::new(&origin.host, origin.port), false)
        .await
        .map_err(blame)?;
    if origin.scheme == mock_asap_rules::Scheme::Https {
        let securing = proxy.upstream.tls.connect(
            &proxy.config.upstream,
            &origin.host,
            origin.port,
            &[b"http/1.1"],
            stream,
        );
        (stream, _) = securing.await.map_err(|error| blame(error.failure))?;
    }
    if via_proxy::for_plain_requests(&proxy.config.upstream, destination).is_none() {
        via_proxy::open_tunnel(&mut stream, via, destination).await?;
    }
    Ok((stream, reset))
}

async fn connect(
    proxy: &Proxy,
    endpoint: &Endpoint,
    chosen_remotely: bool,
) -> Result<(Stream, ResetSwitch), Failure> {
    let addresses = lookup::addresses(proxy, endpoint, chosen_remotely).await?;
    let connected = first_to_connect(addresses).await;
    connected
        .map(socket::into_stream)
        .map_err(|error| descriptors::lacking(&error).unwrap_or_else(|| explain(endpoint, &error)))
}

fn explain(endpoint: &Endpoint, error: &io::Error) -> Failure {
    let (cause, what) = match error.kind() {
        io::ErrorKind::ConnectionRefused => (Cause::Refused, "refused the connection".to_owned()),
        io::ErrorKind::TimedOut => (
            Cause::ConnectTimeout,
            "did not take the connection in time".to_owned(),
        ),
        _ => (Cause::Unreachable, format!("cannot be reached: {error}")),
    };
    cause.because(format!(
        "{endpoint} {what}\n\n\
         Start the server, add a stub that answers this request, or name another address with --resolve {endpoint}:ADDR"
    ))
}

async fn first_to_connect(addresses: Vec<SocketAddr>) -> io::Result<TcpStream> {
    let mut waiting = addresses.into_iter();
    let mut trying = FuturesUnordered::new();
    let mut first_error = None;
    loop {
        trying.extend(waiting.next().map(TcpStream::connect));
        match timeout(HEAD_START, trying.next()).await {
            Ok(Some(Ok(tcp))) => {
                // Failing here means the server has gone, which the first read reports.
                let _ = SockRef::from(&tcp).set_tcp_keepalive(&KEEPALIVE);
                return Ok(tcp);
            }
            Ok(Some(Err(error))) => _ = first_error.get_or_insert(error),
            Ok(None) => return Err(first_error.unwrap_or(io::ErrorKind::AddrNotAvailable.into())),
            Err(_) => {}
        }
    }
}
