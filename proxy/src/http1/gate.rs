//! Reads from a client, and lets hyper have one request at a time, each head whole and repaired.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::{Buf, Bytes};
use tokio::io::{AsyncRead, ReadBuf};
use tokio::time::{Sleep, sleep};

use super::chunks::Chunks;
use super::crowd::Crowd;
use super::head;
use super::wire::{Notes, Progress, Side};
use crate::config::Limits;
use crate::failure::Failure;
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
    BeforeHead {
        searched: usize,
    },
    InHead(Bytes),
    /// Until hyper has said how the body is framed.
    AfterHead,
    InBody {
        left: u64,
    },
    InChunks(Chunks),
}

const NEXT_REQUEST: Position = Position::BeforeHead { searched: 0 };

impl Side for Gate {
    fn poll_read(
        &mut self,
        stream: &mut Stream,
        notes: &Notes,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        loop {
            match &mut self.at {
                Position::BeforeHead { .. } => {
                    ready!(self.poll_previous_answered(stream, notes, cx))?;
                    let Some(head) = ready!(self.poll_head(stream, cx))? else {
                        return Poll::Ready(Ok(()));
                    };
                    let (crowd, thin) = Crowd::split(&head, self.limits.header_fields).unzip();
                    let changed =
                        head::with_repaired_target(thin.as_deref().unwrap_or(&head)).or(thin);
                    self.at = Position::InHead(changed.map_or_else(|| head.clone(), Bytes::from));
                    let mut state = notes.lock();
                    (state.received_head, state.crowd) = (Some(head), crowd);
                    state.progress = Progress::Parsing;
                }
                Position::InHead(head) => {
                    let count = head.len().min(buf.remaining());
                    buf.put_slice(&head[..count]);
                    head.advance(count);
                    if head.is_empty() {
                        self.at = Position::AfterHead;
                    }
                    return Poll::Ready(Ok(()));
                }
                // hyper reads again once it has called the service, so no waker is needed.
                Position::AfterHead => match notes.lock().body_length.take() {
                    None => return Poll::Pending,
                    Some(None) => self.at = Position::InChunks(Chunks::START),
                    Some(Some(0)) => self.at = NEXT_REQUEST,
                    Some(Some(left)) => self.at = Position::InBody { left },
                },
                Position::InBody { .. } | Position::InChunks(_) => {
                    return self.poll_body(stream, notes, cx, buf);
                }
            }
        }
    }

    fn wrote(&mut self, result: io::Result<usize>) -> Poll<io::Result<usize>> {
        if self.half_closed
            && let Some(timer) = &mut self.timer
        {
            timer
                .as_mut()
                .reset(tokio::time::Instant::now() + HALF_CLOSE_GRACE);
        }
        Poll::Ready(result)
    }
}

impl Gate {
    pub(super) fn new(limits: Limits) -> Self {
        Self {
            limits,
            at: NEXT_REQUEST,
            timer: None,
            half_closed: false,
            refusal: None,
        }
    }

    /// Waits until the response before has left, watching meanwhile for the client to go.
    fn poll_previous_answered(
        &mut self,
        stream: &mut Stream,
        notes: &Notes,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<()>> {
        let progress = notes.lock().progress;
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
        notes.lock().awaits_flush = Some(cx.waker().clone());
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

    /// The next whole head, or `None` if the client has closed instead.
    fn poll_head(
        &mut self,
        stream: &mut Stream,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<Option<Bytes>>> {
        loop {
            stream.skip_empty_lines();
            let arrived = stream.ahead();
            let Position::BeforeHead { searched } = &mut self.at else {
                return Poll::Pending;
            };
            let length = head::length(arrived, std::mem::replace(searched, arrived.len()));
            if length.unwrap_or(arrived.len()) > self.limits.header_size {
                return self.refuse(Failure::large_head(self.limits.header_size));
            }
            if let Some(length) = length {
                self.timer = None;
                return Poll::Ready(Ok(Some(stream.take_ahead(length))));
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
        notes: &Notes,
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
            notes.lock().is_uploading = false;
            self.at = NEXT_REQUEST;
        }
        Poll::Ready(Ok(()))
    }

    fn refuse<T>(&mut self, failure: Failure) -> Poll<io::Result<T>> {
        self.refusal = Some(failure);
        Poll::Ready(Err(io::ErrorKind::InvalidData.into()))
    }
}
