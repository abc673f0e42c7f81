//! Sends a client what hyper writes, with the head restored, and with interim responses and
//! trailers added.
//!
//! It follows the bytes as a client would, so it does not matter how hyper splits them into writes.

#[cfg(test)]
mod tests;

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use http::{HeaderMap, Method, StatusCode};
use tokio::io::AsyncWrite;

use crate::net::Stream;
use crate::protocol::http1::{BodyScanner, RawHead, head};

/// A body of up to this size is copied, so that it is sent in one write with its head.
const MAX_COPIED_BYTES: usize = 32 * 1024;
/// An idle connection keeps a buffer of up to this size.
const MAX_IDLE_CAPACITY: usize = 2 * 1024;
/// Further interim responses are dropped while this much is waiting for the client.
const MAX_INTERIM_BYTES: usize = 64 * 1024;

#[derive(Default)]
pub(super) struct ResponseWriter {
    at: Position,
    raw_head: Option<RawHead>,
    trailers: Option<HeaderMap>,
    /// `buffer[sent..ready]` waits for the socket. What follows is an incomplete head, or the end
    /// of a body that trailers will be added to.
    buffer: Vec<u8>,
    sent: usize,
    ready: usize,
    needs_flush: bool,
    bytes_sent: u64,
}

#[derive(Default)]
enum Position {
    /// No response is due. All that hyper can write is its own refusal of a bad head, which is
    /// dropped, because the server sends one that names the cause.
    #[default]
    Idle,
    /// Before or in the head of the response to a request with this method.
    Head(Method),
    Body(BodyScanner),
}

impl ResponseWriter {
    pub(super) fn start_response(&mut self, method: &Method) {
        (self.at, self.trailers) = (Position::Head(method.clone()), None);
    }

    /// The response came from a real server with this head.
    pub(super) fn set_raw_head(&mut self, raw_head: Option<RawHead>) {
        self.raw_head = raw_head;
    }

    /// Call this before hyper learns that the body has ended. They are sent only if it is chunked.
    pub(super) fn set_trailers(&mut self, trailers: HeaderMap) {
        self.trailers = Some(trailers);
    }

    /// Queues a 1xx response, unless the final response has begun.
    pub(super) fn add_interim(&mut self, status: StatusCode, headers: &HeaderMap) {
        if matches!(self.at, Position::Head(_)) && self.ready - self.sent < MAX_INTERIM_BYTES {
            let interim = head::encode_response_head(status, headers);
            let (at, length) = (self.ready, interim.len());
            self.buffer.splice(at..at, interim);
            (self.ready, self.needs_flush) = (at + length, true);
        }
    }

    pub(super) fn is_flushed(&self) -> bool {
        !self.needs_flush
    }

    /// Whether the last response has been sent in full.
    pub(super) fn is_idle(&self) -> bool {
        matches!(self.at, Position::Idle) && self.is_flushed()
    }

    /// Whether the head and the first `length` bytes of the body have been sent.
    pub(super) fn has_sent_body(&self, length: u64) -> bool {
        self.is_flushed()
            && match &self.at {
                Position::Idle => true,
                Position::Head(_) => false,
                Position::Body(scanner) => scanner.has_passed(length),
            }
    }

    /// The total for the connection.
    pub(super) fn bytes_sent(&self) -> u64 {
        self.bytes_sent
    }

    /// A head is always accepted at once. hyper may give up the connection after a 101 without
    /// waiting for a write that is pending.
    pub(super) fn poll_write(
        &mut self,
        stream: &mut Stream,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        if self.can_write_through() {
            ready!(self.poll_send_buffer(stream, cx))?;
            let written = ready!(Pin::new(stream).poll_write_vectored(cx, bufs))?;
            self.note_written_through(bufs, written);
            return Poll::Ready(Ok(written));
        }
        let mut taken = 0;
        for buf in bufs {
            if self.can_write_through() && taken + buf.len() > MAX_COPIED_BYTES {
                break;
            }
            self.copy(buf);
            taken += buf.len();
        }
        Poll::Ready(Ok(taken))
    }

    pub(super) fn poll_flush(
        &mut self,
        stream: &mut Stream,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(self.poll_send_buffer(stream, cx))?;
        ready!(Pin::new(stream).poll_flush(cx))?;
        self.needs_flush = false;
        Poll::Ready(Ok(()))
    }

    /// Whether the next bytes are a part of a body that needs no change.
    fn can_write_through(&self) -> bool {
        matches!(&self.at, Position::Body(scanner) if self.trailers.is_none() || !scanner.is_chunked())
    }

    fn note_written_through(&mut self, bufs: &[IoSlice<'_>], mut count: usize) {
        (self.bytes_sent, self.needs_flush) = (self.bytes_sent + count as u64, true);
        for buf in bufs {
            let written = &buf[..count.min(buf.len())];
            count -= written.len();
            if let Position::Body(scanner) = &mut self.at
                && scanner.find_end(written).is_some()
            {
                self.at = Position::Idle;
            }
        }
    }

    /// Adds bytes to the buffer, and rewrites what they complete.
    fn copy(&mut self, bytes: &[u8]) {
        if matches!(self.at, Position::Idle) {
            return;
        }
        self.buffer.extend_from_slice(bytes);
        self.needs_flush = true;
        let body_bytes = match self.at {
            Position::Head(_) => self.rewrite_head(),
            _ => bytes.len(),
        };
        let Position::Body(scanner) = &mut self.at else {
            return;
        };
        let has_ended = scanner
            .find_end(&self.buffer[self.buffer.len() - body_bytes..])
            .is_some();
        if has_ended {
            if let Some(trailers) = self.trailers.take().filter(|_| scanner.is_chunked()) {
                // The trailers go between the last chunk and the empty line that ends the body.
                self.buffer.truncate(self.buffer.len() - "\r\n".len());
                head::encode_headers(&trailers, &mut self.buffer);
            }
            self.at = Position::Idle;
        }
        if has_ended || self.can_write_through() {
            self.ready = self.buffer.len();
        }
    }

    /// Restores the final head if it is complete, and returns how many bytes follow it.
    fn rewrite_head(&mut self) -> usize {
        while let Position::Head(method) = &self.at
            && let Some(length) = head::length(&self.buffer[self.ready..], 0)
        {
            let (written, body) = self.buffer[self.ready..].split_at(length);
            if head::is_interim(written) {
                // This is hyper's own `100 Continue`.
                self.ready += length;
                continue;
            }
            let body_bytes = body.len();
            self.at = Position::Body(BodyScanner::for_response(written, method));
            match self.raw_head.take() {
                Some(raw_head) => raw_head.restore(&mut self.buffer, self.ready),
                None => head::capitalise_names(&mut self.buffer[self.ready..]),
            }
            return body_bytes;
        }
        0
    }

    fn poll_send_buffer(
        &mut self,
        stream: &mut Stream,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        while self.sent < self.ready {
            let unsent = &self.buffer[self.sent..self.ready];
            let count = ready!(Pin::new(&mut *stream).poll_write(cx, unsent))?;
            if count == 0 {
                return Poll::Ready(Err(io::ErrorKind::WriteZero.into()));
            }
            self.sent += count;
            self.bytes_sent += count as u64;
        }
        self.buffer.drain(..self.sent);
        (self.sent, self.ready) = (0, 0);
        if self.buffer.is_empty() && self.buffer.capacity() > MAX_IDLE_CAPACITY {
            self.buffer = Vec::new();
        }
        Poll::Ready(Ok(()))
    }
}
