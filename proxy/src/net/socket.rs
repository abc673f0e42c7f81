//! A TCP socket that reads in large blocks, and that can be made to close with a reset even when
//! TLS wraps it.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, ready};

use bytes::{Buf, BytesMut};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tracing::{Span, debug};

use super::Stream;

/// rustls reads only 4 KB at a time. While data keeps arriving, this much is read ahead in one
/// system call.
const READ_AHEAD: usize = 64 * 1024;

/// Makes the socket under a [`Stream`] send a TCP reset when the stream is dropped.
#[derive(Clone, Default)]
pub(crate) struct ResetHandle(Arc<AtomicBool>);

impl ResetHandle {
    pub(crate) fn arm(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_armed(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The close is traced under `span`.
pub(crate) fn into_stream(tcp: TcpStream, reset: ResetHandle, span: Span) -> Stream {
    // Failing here means the peer has gone, which the first read reports.
    let _ = tcp.set_nodelay(true);
    Stream::new(Socket {
        tcp,
        reset,
        read_ahead: BytesMut::new(),
        may_have_more: false,
        span,
    })
}

struct Socket {
    tcp: TcpStream,
    reset: ResetHandle,
    /// Bytes that the caller has not read yet. Its memory is freed whenever it is empty.
    read_ahead: BytesMut,
    /// Whether the last read filled its buffer.
    may_have_more: bool,
    span: Span,
}

impl Drop for Socket {
    fn drop(&mut self) {
        let reset = self.reset.is_armed();
        debug!(parent: &self.span, reset, "closed the connection");
        if reset {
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
            read_ahead,
            may_have_more,
            ..
        } = &mut *self;
        if read_ahead.is_empty() {
            if !std::mem::take(may_have_more) || buf.remaining() >= READ_AHEAD / 2 {
                ready!(Pin::new(tcp).poll_read(cx, buf))?;
                *may_have_more = buf.remaining() == 0;
                return Poll::Ready(Ok(()));
            }
            let mut read = BytesMut::with_capacity(READ_AHEAD);
            ready!(tokio_util::io::poll_read_buf(Pin::new(tcp), cx, &mut read))?;
            *may_have_more = read.len() == READ_AHEAD;
            *read_ahead = read;
        }
        let count = read_ahead.len().min(buf.remaining());
        buf.put_slice(&read_ahead[..count]);
        read_ahead.advance(count);
        if read_ahead.is_empty() {
            *read_ahead = BytesMut::new();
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
