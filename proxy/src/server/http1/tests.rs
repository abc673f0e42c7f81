//! A whole connection, over a stream whose timing the test controls.

use std::io;
use std::pin::Pin;
use std::task::Context;

use tokio::io::{AsyncReadExt, AsyncWrite, DuplexStream};

use super::*;
use crate::net::ConnectionInfo;
use crate::pipeline::tests::proxy;

/// Its first flush is pending, and the very next one succeeds.
struct SlowFirstFlush {
    stream: DuplexStream,
    was_flushed: bool,
}

impl AsyncWrite for SlowFirstFlush {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(cx, buf)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if std::mem::replace(&mut self.was_flushed, true) {
            return Pin::new(&mut self.stream).poll_flush(cx);
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

#[tokio::test]
async fn a_tunnel_opens_even_if_hyper_does_not_see_its_response_flushed() {
    let requests: &[u8] = b"CONNECT shop.test:80 HTTP/1.1\r\n\r\n\
        GET / HTTP/1.1\r\nHost: shop.test\r\nConnection: close\r\n\r\n";
    let (mut client, stream) = tokio::io::duplex(4096);
    let writer = SlowFirstFlush {
        stream,
        was_flushed: false,
    };
    let address = "127.0.0.1:1".parse().unwrap();
    let info = ConnectionInfo::new(address, address);
    let connection = ClientConnection::new(proxy("{respond: {text: inside}}"), info, None);
    let stream = Stream::new(tokio::io::join(requests, writer));
    serve(connection.into(), stream).await;

    let mut received = String::new();
    client.read_to_string(&mut received).await.unwrap();
    assert!(received.ends_with("\r\n\r\ninside"), "{received}");
}
