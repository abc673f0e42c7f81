//! Reads a client's frames ahead of `h2`, to repair paths and to time heads, which `h2` does not.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::{Sleep, sleep};

use super::frame::{CONTINUATION, END_HEADERS, FRAME_HEADER, HEADERS, LARGEST_PAYLOAD};
use super::path_repair;
use crate::stream::Stream;

/// The length of the fixed bytes that a client begins with.
const GREETING: usize = 24;

pub(super) struct Gate {
    stream: Stream,
    /// The bytes before the next frame that has not been looked at.
    cleared: usize,
    /// What those bytes are, or last were.
    passing: Passing,
    head_timeout: Duration,
    /// Runs from the first wait for more of a head until the end of that head.
    timer: Option<Pin<Box<Sleep>>>,
    on_timeout: Option<Box<dyn FnOnce() + Send>>,
}

/// A head is a block of fields, or the connection's preface: the greeting and one SETTINGS frame.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Passing {
    Greeting,
    PartOfHead,
    EndOfHead,
    Other,
}

impl Gate {
    /// Once a head has taken `head_timeout`, `on_timeout` is called and reading fails. That ends the
    /// whole connection, as no other stream's frame may come inside a head.
    pub(super) fn new(
        stream: Stream,
        head_timeout: Duration,
        on_timeout: impl FnOnce() + Send + 'static,
    ) -> Self {
        Self {
            stream,
            cleared: GREETING,
            passing: Passing::Greeting,
            head_timeout,
            timer: None,
            on_timeout: Some(Box::new(on_timeout)),
        }
    }

    fn poll_pass(&mut self, cx: &mut Context<'_>, buf: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        while self.cleared == 0 {
            match self.clear_frame() {
                Some(length) => self.cleared = length,
                None if ready!(self.stream.poll_look_further(cx))? => {}
                None => return Poll::Ready(Ok(())),
            }
        }
        let room = self.cleared.min(buf.remaining());
        let mut part = ReadBuf::new(buf.initialize_unfilled_to(room));
        ready!(Pin::new(&mut self.stream).poll_read(cx, &mut part))?;
        let count = part.filled().len();
        buf.advance(count);
        self.cleared -= count;
        if self.cleared == 0 && matches!(self.passing, Passing::EndOfHead | Passing::Other) {
            self.timer = None;
        }
        Poll::Ready(Ok(()))
    }

    /// Repairs the next frame if it needs that, and says how long it is. `None` until enough of it
    /// has come.
    fn clear_frame(&mut self) -> Option<usize> {
        let ahead = self.stream.ahead();
        let &[high, middle, low, kind, flags, ..] = ahead.first_chunk::<FRAME_HEADER>()?;
        let payload = u32::from_be_bytes([0, high, middle, low]) as usize;
        let mut length = FRAME_HEADER + payload;
        if kind == HEADERS
            && payload <= LARGEST_PAYLOAD
            && let Some(frames) = path_repair::repaired(ahead.get(..length)?)
        {
            self.stream.take_ahead(length);
            self.stream.unread(&frames);
            length = frames.len();
        }
        self.passing = match kind {
            HEADERS | CONTINUATION if flags & END_HEADERS == 0 => Passing::PartOfHead,
            HEADERS | CONTINUATION => Passing::EndOfHead,
            _ if self.passing == Passing::Greeting => Passing::EndOfHead,
            _ => Passing::Other,
        };
        Some(length)
    }

    fn is_within_head(&self) -> bool {
        match self.passing {
            Passing::Greeting | Passing::PartOfHead => true,
            // A frame that cannot be cleared yet may be a head's.
            _ if self.cleared == 0 => !self.stream.ahead().is_empty(),
            Passing::EndOfHead => true,
            Passing::Other => false,
        }
    }
}

impl AsyncRead for Gate {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let passed = self.poll_pass(cx, buf);
        if passed.is_ready() || !self.is_within_head() {
            return passed;
        }
        let limit = self.head_timeout;
        let timer = self.timer.get_or_insert_with(|| Box::pin(sleep(limit)));
        ready!(timer.as_mut().poll(cx));
        if let Some(on_timeout) = self.on_timeout.take() {
            on_timeout();
        }
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
}

impl AsyncWrite for Gate {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(cx, buf)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(cx, bufs)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}
