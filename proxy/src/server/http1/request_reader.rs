//! Reads from a client, and gives hyper one request at a time, with its head whole and repaired.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use bytes::{Buf, Bytes};
use tokio::io::{AsyncRead, ReadBuf};
use tokio::time::{Instant, Sleep, sleep};

use super::overflow_headers::OverflowHeaders;
use crate::config::Limits;
use crate::error::ProxyError;
use crate::net::Stream;
use crate::protocol::http1::BodyScanner;
use crate::protocol::http1::head::{self, HeadScanner, Scan};

/// A client that has closed its sending half may be waiting for the response, or may be gone. TCP
/// does not say which. It counts as gone once nothing has been sent to it for this long.
const HALF_CLOSE_TIMEOUT: Duration = Duration::from_millis(1500);

pub(super) struct RequestReader {
    limits: Limits,
    at: Position,
    scanner: HeadScanner,
    /// Runs while a head is incomplete, or while the client has half-closed.
    timer: Option<Pin<Box<Sleep>>>,
    is_half_closed: bool,
    /// Set when a read waits for something other than the socket.
    waker: Option<Waker>,
    /// Why reading was stopped, if it was.
    error: Option<ProxyError>,
}

enum Position {
    BeforeHead,
    /// Until hyper has parsed the head. `unread` is what hyper has not been given yet.
    Head {
        received: ReceivedHead,
        unread: Bytes,
    },
    Body(BodyScanner),
}

/// A request's head as the client sent it.
pub(super) struct ReceivedHead {
    pub(super) bytes: Bytes,
    /// Its headers, if hyper was not given all of them.
    pub(super) overflow: Option<OverflowHeaders>,
}

/// How far the response to the previous request has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PreviousResponse {
    /// Its head, or more of its body, is still awaited.
    Unfinished,
    /// It only has to be written.
    Sending,
    Sent,
    /// It has been sent, and what follows it is not HTTP.
    Upgraded,
}

impl RequestReader {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            limits: limits.clone(),
            at: Position::BeforeHead,
            scanner: HeadScanner::default(),
            timer: None,
            is_half_closed: false,
            waker: None,
            error: None,
        }
    }

    pub(super) fn poll_read(
        &mut self,
        stream: &mut Stream,
        previous: PreviousResponse,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        loop {
            match &mut self.at {
                Position::BeforeHead => match previous {
                    PreviousResponse::Sent => match ready!(self.poll_head(stream, cx))? {
                        Some(head) => self.at = self.prepare_head(head),
                        None => return Poll::Ready(Ok(())),
                    },
                    PreviousResponse::Upgraded => return Poll::Ready(Ok(())),
                    _ => return self.poll_client_gone(stream, previous, cx).map(Err),
                },
                // The body's length is not known until `start_body` is called.
                Position::Head { unread, .. } if unread.is_empty() => {
                    self.waker = Some(cx.waker().clone());
                    return Poll::Pending;
                }
                Position::Head { unread, .. } => {
                    let count = unread.len().min(buf.remaining());
                    buf.put_slice(&unread[..count]);
                    unread.advance(count);
                    return Poll::Ready(Ok(()));
                }
                Position::Body(scanner) => {
                    let before = buf.filled().len();
                    ready!(Pin::new(&mut *stream).poll_read(cx, buf))?;
                    if let Some(end) = scanner.find_end(&buf.filled()[before..]) {
                        stream.unread(&buf.filled()[before + end..]);
                        buf.set_filled(before + end);
                        self.at = Position::BeforeHead;
                    }
                    return Poll::Ready(Ok(()));
                }
            }
        }
    }

    /// Moves on from the head that hyper has parsed, and returns it. `length` is `None` for chunks.
    pub(super) fn start_body(&mut self, length: Option<u64>) -> Option<ReceivedHead> {
        let next = match length {
            Some(0) => Position::BeforeHead,
            Some(length) => Position::Body(BodyScanner::with_length(length)),
            None => Position::Body(BodyScanner::CHUNKED),
        };
        self.wake();
        match std::mem::replace(&mut self.at, next) {
            Position::Head { received, .. } => Some(received),
            Position::BeforeHead | Position::Body(_) => None,
        }
    }

    pub(super) fn is_in_body(&self) -> bool {
        matches!(self.at, Position::Body(_))
    }

    /// The head that hyper was given and has not accepted.
    pub(super) fn unparsed_head(&self) -> Option<&[u8]> {
        match &self.at {
            Position::Head { received, .. } => Some(&received.bytes),
            Position::BeforeHead | Position::Body(_) => None,
        }
    }

    pub(super) fn take_error(&mut self) -> Option<ProxyError> {
        self.error.take()
    }

    /// Lets a waiting read look again.
    pub(super) fn wake(&mut self) {
        self.waker.take().into_iter().for_each(Waker::wake);
    }

    /// Something has been sent to the client.
    pub(super) fn note_write(&mut self) {
        if self.is_half_closed
            && let Some(timer) = &mut self.timer
        {
            timer.as_mut().reset(Instant::now() + HALF_CLOSE_TIMEOUT);
        }
    }

    /// Watches the connection while a response is due. It is ready only if the client has left.
    fn poll_client_gone(
        &mut self,
        stream: &mut Stream,
        previous: PreviousResponse,
        cx: &mut Context<'_>,
    ) -> Poll<io::Error> {
        while !self.is_half_closed && stream.buffered().len() < self.limits.header_size {
            match stream.poll_fill_buffer(cx) {
                Poll::Ready(Ok(has_more)) => self.is_half_closed = !has_more,
                Poll::Ready(Err(error)) => return Poll::Ready(error),
                // There is nothing to read until the socket wakes this task.
                Poll::Pending if stream.buffered().is_empty() => return Poll::Pending,
                Poll::Pending => break,
            }
        }
        self.waker = Some(cx.waker().clone());
        if self.is_half_closed && previous == PreviousResponse::Unfinished {
            ready!(self.poll_timer(HALF_CLOSE_TIMEOUT, cx));
            return Poll::Ready(io::ErrorKind::ConnectionAborted.into());
        }
        Poll::Pending
    }

    /// The next head once it is whole, or `None` if the client has closed instead.
    fn poll_head(
        &mut self,
        stream: &mut Stream,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<Option<Bytes>>> {
        let error = loop {
            stream.skip_empty_lines();
            match self
                .scanner
                .scan(stream.buffered(), self.limits.header_size)
            {
                Scan::Whole(length) => {
                    (self.timer, self.scanner) = (None, HeadScanner::default());
                    return Poll::Ready(Ok(Some(stream.take_buffered(length))));
                }
                Scan::TooLarge => break ProxyError::head_too_large(self.limits.header_size),
                Scan::Partial => {}
            }
            match stream.poll_fill_buffer(cx)? {
                Poll::Ready(true) => {}
                Poll::Ready(false) => return Poll::Ready(Ok(None)),
                // An idle connection stays open, as closing it would race with the next request.
                Poll::Pending if stream.buffered().is_empty() => return Poll::Pending,
                Poll::Pending => {
                    ready!(self.poll_timer(self.limits.head_timeout, cx));
                    break ProxyError::head_timeout(self.limits.head_timeout);
                }
            }
        };
        self.error = Some(error);
        Poll::Ready(Err(io::ErrorKind::InvalidData.into()))
    }

    /// Works out what hyper is given for this head.
    fn prepare_head(&self, bytes: Bytes) -> Position {
        let (overflow, reduced) = OverflowHeaders::split(&bytes, self.limits.header_fields).unzip();
        let changed = head::with_repaired_target(reduced.as_deref().unwrap_or(&bytes)).or(reduced);
        Position::Head {
            unread: changed.map_or_else(|| bytes.clone(), Bytes::from),
            received: ReceivedHead { bytes, overflow },
        }
    }

    /// Starts the timer with this duration, unless it is running.
    fn poll_timer(&mut self, duration: Duration, cx: &mut Context<'_>) -> Poll<()> {
        let timer = self.timer.get_or_insert_with(|| Box::pin(sleep(duration)));
        timer.as_mut().poll(cx)
    }
}
