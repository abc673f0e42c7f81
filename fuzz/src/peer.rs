//! The other end of a connection, in memory.

use std::collections::VecDeque;
use std::io;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

/// Sends its bytes a few at a time, and keeps what it is sent.
pub struct Peer {
    unsent: VecDeque<u8>,
    piece: usize,
    /// Whether it closes after the last byte, or falls silent.
    pub closes: bool,
    /// Whether it speaks at once, or only when it has been sent something.
    pub speaks_first: bool,
    pub received: Arc<Mutex<Vec<u8>>>,
}

impl Peer {
    pub fn new(bytes: &[u8], piece: usize) -> Self {
        Self {
            unsent: bytes.to_vec().into(),
            piece,
            closes: true,
            speaks_first: true,
            received: Arc::default(),
        }
    }
}

impl AsyncRead for Peer {
    fn poll_read(
        mut self: Pin<&mut Self>,
        _: &mut Context,
        buf: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let is_unasked = !self.speaks_first && self.received.lock().unwrap().is_empty();
        if is_unasked || (self.unsent.is_empty() && !self.closes) {
            return Poll::Pending;
        }
        let count = self.piece.min(self.unsent.len()).min(buf.remaining());
        buf.put_slice(&self.unsent.make_contiguous()[..count]);
        self.unsent.drain(..count);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Peer {
    fn poll_write(self: Pin<&mut Self>, _: &mut Context, buf: &[u8]) -> Poll<io::Result<usize>> {
        self.received.lock().unwrap().extend_from_slice(buf);
        Poll::Ready(Ok(buf.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
