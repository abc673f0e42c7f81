//! Finds out what a connection speaks, decrypts any TLS, and hands it to the right server.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use tokio::time::timeout;
use tracing::debug;

use super::tunnel::{opaque, silent, socks};
use super::{http1, http2, tls};
use crate::error::{ErrorKind, ProxyError};
use crate::net::{Ingress, Stream};
use crate::pipeline::ClientConnection;
use crate::protocol::sniff::{Protocol, sniff};

/// Serves a new connection, or the inside of a tunnel. Each stage is boxed, so that a connection
/// uses memory only for the stage that it is in.
pub(super) fn serve(mut connection: ClientConnection, stream: Stream) -> BoxFuture<'static, ()> {
    Box::pin(async move {
        let Some((protocol, stream)) = Box::pin(detect(&mut connection, stream)).await else {
            return;
        };
        debug!(?protocol, "detected the client's protocol");
        if matches!(protocol, Protocol::Http1 | Protocol::Http2) {
            silent::note_http(&connection);
        }
        match protocol {
            Protocol::Http1 => Box::pin(http1::serve(Arc::new(connection), stream)).await,
            Protocol::Http2 => Box::pin(http2::serve(Arc::new(connection), stream)).await,
            Protocol::Socks => Box::pin(socks::serve(&connection, stream)).await,
            Protocol::Tls | Protocol::Other if connection.info.tunnel.is_some() => {
                Box::pin(opaque::serve(&connection, stream)).await;
            }
            Protocol::Tls | Protocol::Other => {
                let error = ErrorKind::BadRequest.with_message(
                    "this is not an HTTP request; other protocols need a CONNECT or SOCKS5 tunnel",
                );
                Box::pin(http1::refuse(stream, &error)).await;
            }
        }
    })
}

/// The protocol inside any TLS that the proxy can decrypt. `None` if the connection has ended.
async fn detect(
    connection: &mut ClientConnection,
    mut stream: Stream,
) -> Option<(Protocol, Stream)> {
    let limit = connection.limits().head_timeout;
    let in_tunnel = connection.info.tunnel.is_some();
    loop {
        if in_tunnel {
            stream = silent::until_client_speaks(connection, stream).await?;
        }
        // An isolated client's CONNECT is served here, whichever proxy it was meant for.
        let is_for_a_proxy = connection.info.ingress == Ingress::Redirected
            && stream.buffered().starts_with(b"CONNECT ");
        let Ok(sniffed) = timeout(limit, sniff(&mut stream, in_tunnel && !is_for_a_proxy)).await
        else {
            if !stream.buffered().is_empty() {
                http1::refuse(stream, &ProxyError::head_timeout(limit)).await;
            }
            return None;
        };
        let protocol = sniffed.ok()??;
        if protocol != Protocol::Tls || connection.info.tls.is_some() {
            return Some((protocol, stream));
        }
        match Box::pin(tls::accept(connection, stream)).await? {
            tls::Accepted::Decrypted(inside) => stream = inside,
            tls::Accepted::NotForHttp(untouched) => return Some((Protocol::Other, untouched)),
        }
    }
}
