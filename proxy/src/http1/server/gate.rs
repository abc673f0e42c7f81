//! Reads from a client, and lets hyper have one request at a time, each head whole and repaired.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use tokio::io::{AsyncRead, ReadBuf};
use tokio::time::{Sleep, sleep};

use super::chunks::Chunks;
use super::crowd::Crowd;
use super::notes::{Progress, State};
use crate::config::Limits;
use crate::failure::Failure;
use crate::http1::head::{self, Scan, Scanner};
use crate::stream::Stream;

/// A client that has closed its sending half may be waiting for the response, or gone: TCP does
/// not tell which. It counts as gone once nothing has been sent to it for this long.
const HALF_CLOSE_GRACE: Duration = Duration::from_millis(1500);

pub(super) struct Gate {
    limits: Limits,
    at: Position,
    /// Runs while a head is incomplete, or the client has half-closed.
    timer: Option<Pin<Box<Sleep>>>,
    half_closed: bool,
    /// Why the gate stopped the connection, if it did.
    pub(super) refusal: Option<Failure>,
}

enum Position {
    BeforeHead(Scanner),
    /// With this much of it yet to be given to hyper.
    InHead(Bytes),
    /// Until hyper has said how the body is framed.
    AfterHead,
    InBody {
        left: u64,
    },
    InChunks(Chunks),
}

impl Position {
    fn within_head(rest: Bytes) -> Self {
        match rest.is_empty() {
            true => Self::AfterHead,
            false => Self::InHead(rest),
        }
    }
}

impl Default for Position {
    fn default() -> Self {
        Self::BeforeHead(Scanner::default())
    }
}

impl Gate {
    pub(super) fn new(limits: Limits) -> Self {
        Self {
            limits,
            at: Position::default(),
            timer: None,
            half_closed: false,
            refusal: None,
        }
    }

    pub(super) fn poll_read(
        &mut self,
        stream: &mut Stream,
        state: &mut State,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        loop {
            match &mut self.at {
                Position::BeforeHead(_) => {
                    ready!(self.poll_previous_answered(stream, state, cx))?;
                    let Some(length) = ready!(self.poll_head(stream, cx))? else {
                        return Poll::Ready(Ok(()));
                    };
                    let head = &mut state.received_head;
                    stream.move_ahead(length, head);
                    let (crowd, thin) = Crowd::split(head, self.limits.header_fields).unzip();
                    let changed =
                        head::with_repaired_target(thin.as_deref().unwrap_or(head)).or(thin);
                    let rest = give(changed.as_deref().unwrap_or(head), buf);
                    self.at = Position::within_head(Bytes::copy_from_slice(rest));
                    state.crowd = crowd;
                    state.progress = Progress::Parsing;
                    return Poll::Ready(Ok(()));
                }
                Position::InHead(head) => {
                    self.at = Position::within_head(head.slice_ref(give(head, buf)));
                    return Poll::Ready(Ok(()));
                }
                // hyper reads again once it has called the service, so no waker is needed.
                Position::AfterHead => match state.body_length.take() {
                    None => return Poll::Pending,
                    Some(None) => self.at = Position::InChunks(Chunks::START),
                    Some(Some(0)) => self.at = Position::default(),
                    Some(Some(left)) => self.at = Position::InBody { left },
                },
                Position::InBody { .. } | Position::InChunks(_) => {
                    return self.poll_body(stream, state, cx, buf);
                }
            }
        }
    }

    /// Something has been sent to the client.
    pub(super) fn note_write(&mut self) {
        if self.half_closed
            && let Some(timer) = &mut self.timer
        {
            timer
                .as_mut()
                .reset(tokio::time::Instant::now() + HALF_CLOSE_GRACE);
        }
    }

    /// Waits until the response before has left, watching meanwhile for the client to go.
    fn poll_previous_answered(
        &mut self,
        stream: &mut Stream,
        state: &mut State,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        let progress = state.progress;
        if progress == Progress::Idle {
            return Poll::Ready(Ok(()));
        }
        while !self.half_closed && stream.ahead().len() < self.limits.header_size {
            match stream.poll_look_further(cx)? {
                Poll::Ready(more) => self.half_closed = !more,
                // The socket wakes this task for the next request, so the flush need not.
                Poll::Pending if stream.ahead().is_empty() => return Poll::Pending,
                Poll::Pending => break,
            }
        }
        state.awaits_flush = Some(cx.waker().clone());
        if self.half_closed && progress == Progress::Open {
            ready!(
                self.timer
                    .get_or_insert_with(|| Box::pin(sleep(HALF_CLOSE_GRACE)))
                    .as_mut()
                    .poll(cx)
            );
            return Poll::Ready(Err(io::ErrorKind::ConnectionAborted.into()));
        }
        Poll::Pending
    }

    /// The length of the next head once it is whole, or `None` if the client has closed instead.
    fn poll_head(
        &mut self,
        stream: &mut Stream,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<Option<usize>>> {
        loop {
            stream.skip_empty_lines();
            let Position::BeforeHead(scanner) = &mut self.at else {
                return Poll::Pending;
            };
            match scanner.scan(stream.ahead(), self.limits.header_size) {
                Scan::Whole(length) => {
                    self.timer = None;
                    return Poll::Ready(Ok(Some(length)));
                }
                Scan::TooLarge => return self.refuse(Failure::large_head(self.limits.header_size)),
                Scan::Partial => {}
            }
            match stream.poll_look_further(cx)? {
                Poll::Ready(true) => {}
                Poll::Ready(false) => return Poll::Ready(Ok(None)),
                // An idle connection may stay: closing it would race with the client's next request.
                Poll::Pending if stream.ahead().is_empty() => return Poll::Pending,
                Poll::Pending => {
                    let limit = self.limits.head_timeout;
                    ready!(
                        self.timer
                            .get_or_insert_with(|| Box::pin(sleep(limit)))
                            .as_mut()
                            .poll(cx)
                    );
                    return self.refuse(Failure::slow_head(limit));
                }
            }
        }
    }

    fn poll_body(
        &mut self,
        stream: &mut Stream,
        state: &mut State,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buf.filled().len();
        ready!(Pin::new(&mut *stream).poll_read(cx, buf))?;
        let read = &buf.filled()[before..];
        let end = match &mut self.at {
            Position::InBody { left } if *left > read.len() as u64 => {
                *left -= read.len() as u64;
                None
            }
            Position::InBody { left } => Some(*left as usize),
            Position::InChunks(chunks) => chunks.end_in(read),
            _ => None,
        };
        if let Some(end) = end {
            stream.unread(&read[end..]);
            buf.set_filled(before + end);
            state.is_uploading = false;
            self.at = Position::default();
        }
        Poll::Ready(Ok(()))
    }

    fn refuse<T>(&mut self, failure: Failure) -> Poll<io::Result<T>> {
        self.refusal = Some(failure);
        Poll::Ready(Err(io::ErrorKind::InvalidData.into()))
    }
}

/// Fills `buf` from `bytes`, and gives what did not fit.
fn give<'a>(bytes: &'a [u8], buf: &mut ReadBuf<'_>) -> &'a [u8] {
    let (given, rest) = bytes.split_at(bytes.len().min(buf.remaining()));
    buf.put_slice(given);
    rest
}
