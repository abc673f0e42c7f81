//! Takes the layers off a connection until there are requests to read, or bytes to relay.

pub(crate) mod connect;
mod opaque;
mod sniff;
mod socks;
mod tls;
mod tunnel;

use std::sync::Arc;

use futures_util::future::BoxFuture;
use tokio::time::timeout;

use self::sniff::Protocol;
pub(crate) use self::tls::Terminator;
use crate::failure::{Cause, Failure};
use crate::link::Link;
use crate::stream::Stream;
use crate::{http1, http2};

/// Serves a new connection, or the inside of a tunnel. Each stage is boxed, so that a connection
/// holds the memory of only the one it is in.
pub(crate) fn serve(mut link: Link, stream: Stream) -> BoxFuture<'static, ()> {
    Box::pin(async move {
        match Box::pin(innermost(&mut link, stream)).await {
            Some((Protocol::Http1, stream)) => {
                Box::pin(http1::server::serve(Arc::new(link), stream)).await
            }
            Some((Protocol::Http2, stream)) => {
                Box::pin(http2::server::serve(Arc::new(link), stream)).await
            }
            Some((Protocol::Socks, stream)) => Box::pin(socks::serve(&link, stream)).await,
            Some((_, stream)) if link.tunnel.is_some() => {
                Box::pin(opaque::serve(&link, stream)).await
            }
            Some((_, stream)) => {
                let message =
                    "this is not an HTTP request; other protocols need a CONNECT or SOCKS5 tunnel";
                Box::pin(http1::server::refuse(
                    stream,
                    &Cause::BadRequest.because(message),
                ))
                .await;
            }
            None => {}
        }
    })
}

/// What is spoken under any TLS that the proxy can answer. `None` if the connection is over.
async fn innermost(link: &mut Link, mut stream: Stream) -> Option<(Protocol, Stream)> {
    let head_timeout = link.proxy.config.limits.head_timeout;
    loop {
        if link.tunnel.is_some() {
            stream = opaque::until_client_speaks(link, stream).await?;
        }
        let Ok(sniffed) = timeout(
            head_timeout,
            sniff::sniff(&mut stream, link.tunnel.is_some()),
        )
        .await
        else {
            if !stream.ahead().is_empty() {
                http1::server::refuse(stream, &Failure::slow_head(head_timeout)).await;
            }
            return None;
        };
        match sniffed.ok()?? {
            Protocol::Tls if link.tls.is_none() => match Box::pin(tls::accept(link, stream)).await?
            {
                tls::Accepted::Decrypted(inside) => stream = inside,
                tls::Accepted::NotForHttp(untouched) => return Some((Protocol::Other, untouched)),
            },
            protocol => return Some((protocol, stream)),
        }
    }
}
