//! A TCP socket that makes few system calls, and can be told to end in a reset from above the
//! layers that wrap it.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, ready};

use bytes::{Buf, BytesMut};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

use crate::stream::Stream;

/// rustls reads 4 KB at a time. While more than a reader's fill is arriving, this much is read at once.
const BURST: usize = 64 * 1024;

/// Makes the socket under a [`Stream`] send a TCP reset when the stream is dropped.
#[derive(Clone, Default)]
pub(crate) struct ResetSwitch(Arc<AtomicBool>);

impl ResetSwitch {
    pub(crate) fn arm(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_armed(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

pub(crate) fn into_stream(tcp: TcpStream) -> (Stream, ResetSwitch) {
    // Failing here means the peer has gone, which the first read reports.
    let _ = tcp.set_nodelay(true);
    let reset = ResetSwitch::default();
    (
        Stream::new(Socket {
            tcp,
            reset: reset.clone(),
            burst: BytesMut::new(),
            may_have_more: false,
        }),
        reset,
    )
}

struct Socket {
    tcp: TcpStream,
    reset: ResetSwitch,
    /// Read and not yet taken. It has no memory when empty.
    burst: BytesMut,
    /// The last read got all that it asked for.
    may_have_more: bool,
}

impl Drop for Socket {
    fn drop(&mut self) {
        if self.reset.is_armed() {
            let _ = self.tcp.set_zero_linger();
        }
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let Self {
            tcp,
            burst,
            may_have_more,
            ..
        } = &mut *self;
        if burst.is_empty() {
            if !std::mem::take(may_have_more) || buf.remaining() >= BURST / 2 {
                ready!(Pin::new(tcp).poll_read(cx, buf))?;
                *may_have_more = buf.remaining() == 0;
                return Poll::Ready(Ok(()));
            }
            let mut read = BytesMut::with_capacity(BURST);
            ready!(tokio_util::io::poll_read_buf(Pin::new(tcp), cx, &mut read))?;
            *may_have_more = read.len() == BURST;
            *burst = read;
        }
        let count = burst.len().min(buf.remaining());
        buf.put_slice(&burst[..count]);
        burst.advance(count);
        if burst.is_empty() {
            *burst = BytesMut::new();
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.tcp).poll_write(cx, buf)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        match bufs {
            // `send` takes a shorter way through the kernel than `writev`.
            [only] => self.poll_write(cx, only),
            _ => Pin::new(&mut self.tcp).poll_write_vectored(cx, bufs),
        }
    }

    fn is_write_vectored(&self) -> bool {
        self.tcp.is_write_vectored()
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.tcp).poll_shutdown(cx)
    }
}
