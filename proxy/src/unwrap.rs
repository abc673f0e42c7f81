//! Takes the layers off a connection until there are requests to read, or bytes to relay.

pub(crate) mod connect;
mod opaque;
mod sniff;
mod tls;

use std::sync::Arc;

use futures_util::future::BoxFuture;
use tokio::time::timeout;

use self::sniff::Protocol;
pub(crate) use self::tls::Terminator;
use crate::failure::{Cause, Failure};
use crate::link::Link;
use crate::stream::Stream;
use crate::{http1, http2};

/// Serves a new connection, or the inside of a tunnel. Boxed because a tunnel leads back here.
pub(crate) fn serve(link: Link, stream: Stream) -> BoxFuture<'static, ()> {
    Box::pin(async move {
        serve_layers(link, stream).await;
    })
}

async fn serve_layers(mut link: Link, mut stream: Stream) -> Option<()> {
    let head_timeout = link.proxy.config.limits.head_timeout;
    loop {
        if link.tunnel.is_some() {
            stream = Box::pin(opaque::until_client_speaks(&link, stream)).await?;
        }
        let protocol = match timeout(head_timeout, sniff::sniff(&mut stream, link.tunnel.is_some())).await {
            Ok(sniffed) => sniffed.ok()??,
            Err(_) if stream.ahead().is_empty() => return None,
            Err(_) => return Some(http1::server::refuse(stream, &Failure::slow_head(head_timeout)).await),
        };
        match protocol {
            Protocol::Http1 => return Some(Box::pin(http1::server::serve(Arc::new(link), stream)).await),
            Protocol::Http2 => return Some(Box::pin(http2::server::serve(Arc::new(link), stream)).await),
            Protocol::Tls if link.tls.is_none() => match Box::pin(tls::accept(&mut link, stream)).await? {
                tls::Accepted::Decrypted(inside) => stream = inside,
                tls::Accepted::NotForHttp(untouched) => return Some(Box::pin(opaque::serve(&link, untouched)).await),
            },
            Protocol::Tls | Protocol::Other if link.tunnel.is_some() => return Some(Box::pin(opaque::serve(&link, stream)).await),
            Protocol::Tls | Protocol::Other => {
                let failure = Cause::BadRequest.because("this is not an HTTP request; other protocols need a CONNECT tunnel");
                return Some(http1::server::refuse(stream, &failure).await);
            }
        }
    }
}
