//! Reads a client's frames ahead of `h2`, to repair paths and to time out unfinished heads.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, ReadBuf};
use tokio::time::{Sleep, sleep};

use super::frame::{CONTINUATION, END_HEADERS, FRAME_HEADER_LEN, HEADERS, MAX_FRAME_SIZE};
use super::path_repair;
use crate::net::{Stream, forward_async_write};

/// The length of the connection preface, without the SETTINGS frame that follows it.
const PREFACE_LEN: usize = 24;

/// The stream between a client and `h2`.
pub struct FrameReader {
    stream: Stream,
    /// How many bytes `h2` may read before the next frame has to be inspected.
    readable: usize,
    /// What those bytes are, or what they were if there are none left.
    section: Section,
    head_timeout: Duration,
    /// Runs from the first wait for more of a head until the end of that head.
    timer: Option<Pin<Box<Sleep>>>,
    on_timeout: Option<Box<dyn FnOnce() + Send>>,
}

/// A head is a header block, or else the connection preface with its SETTINGS frame.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Preface,
    PartOfHead,
    EndOfHead,
    Other,
}

impl FrameReader {
    /// Once a head has taken `head_timeout`, `on_timeout` is called and reading fails. That ends
    /// the whole connection, as no other stream's frame may come inside a head.
    pub fn new(
        stream: Stream,
        head_timeout: Duration,
        on_timeout: impl FnOnce() + Send + 'static,
    ) -> Self {
        Self {
            stream,
            readable: PREFACE_LEN,
            section: Section::Preface,
            head_timeout,
            timer: None,
            on_timeout: Some(Box::new(on_timeout)),
        }
    }

    fn poll_read_inspected(
        &mut self,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        while self.readable == 0 {
            match self.inspect_frame() {
                Some(length) => self.readable = length,
                None if ready!(self.stream.poll_fill_buffer(cx))? => {}
                None => return Poll::Ready(Ok(())),
            }
        }
        let room = self.readable.min(buf.remaining());
        let mut part = ReadBuf::new(buf.initialize_unfilled_to(room));
        ready!(Pin::new(&mut self.stream).poll_read(cx, &mut part))?;
        let count = part.filled().len();
        buf.advance(count);
        self.readable -= count;
        if self.readable == 0 && matches!(self.section, Section::EndOfHead | Section::Other) {
            self.timer = None;
        }
        Poll::Ready(Ok(()))
    }

    /// Repairs the next frame if it needs that, and says how long it is. `None` until enough of it
    /// has come.
    fn inspect_frame(&mut self) -> Option<usize> {
        let ahead = self.stream.buffered();
        let &[high, middle, low, kind, flags, ..] = ahead.first_chunk::<FRAME_HEADER_LEN>()?;
        let payload = u32::from_be_bytes([0, high, middle, low]) as usize;
        let mut length = FRAME_HEADER_LEN + payload;
        if kind == HEADERS
            && payload <= MAX_FRAME_SIZE
            && let Some(frames) = path_repair::repaired(ahead.get(..length)?)
        {
            self.stream.take_buffered(length);
            self.stream.unread(&frames);
            length = frames.len();
        }
        self.section = match kind {
            HEADERS | CONTINUATION if flags & END_HEADERS == 0 => Section::PartOfHead,
            HEADERS | CONTINUATION => Section::EndOfHead,
            _ if self.section == Section::Preface => Section::EndOfHead,
            _ => Section::Other,
        };
        Some(length)
    }

    fn is_within_head(&self) -> bool {
        match self.section {
            Section::Preface | Section::PartOfHead => true,
            // A frame that is too incomplete to inspect may belong to a head.
            _ if self.readable == 0 => !self.stream.buffered().is_empty(),
            Section::EndOfHead => true,
            Section::Other => false,
        }
    }
}

impl AsyncRead for FrameReader {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read = self.poll_read_inspected(cx, buf);
        if read.is_ready() || !self.is_within_head() {
            return read;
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

forward_async_write!(FrameReader, stream);
