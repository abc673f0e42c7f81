//! A body on its way to hyper, which tells the wire how it ends.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::HeaderMap;
use http::header::CONTENT_LENGTH;
use http_body::{Body as _, SizeHint};

use super::notes::{Notes, Progress};
use crate::body::{Body, BodyError, PolledFrame};

pub(super) struct Outgoing {
    body: Body,
    notes: Notes,
    framing: Framing,
    /// Held back until all before it has been sent, because hyper drops its buffer on an error.
    error: Option<BodyError>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Framing {
    Chunked,
    /// By length, or by closing the connection: there is no place for trailers.
    Plain,
    /// No body follows, yet the head has a length, which hyper would drop or move if it knew.
    LengthOnly,
}

impl Framing {
    pub(super) fn of(headers: &HeaderMap, body: &Body) -> Self {
        match body.size_hint().exact().is_some() || headers.contains_key(CONTENT_LENGTH) {
            true => Self::Plain,
            false => Self::Chunked,
        }
    }
}

impl Outgoing {
    pub(super) fn new(body: Body, notes: Notes, framing: Framing) -> Self {
        Self {
            body,
            notes,
            framing,
            error: None,
        }
    }
}

impl http_body::Body for Outgoing {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
        if self.error.is_none() {
            match ready!(Pin::new(&mut self.body).poll_frame(cx)) {
                Some(Ok(frame)) if frame.is_trailers() => {
                    if self.framing == Framing::Chunked {
                        self.notes.lock().trailers = frame.into_trailers().ok();
                    }
                    return Poll::Ready(None);
                }
                Some(Err(error)) => {
                    self.error = Some(error);
                    self.notes.lock().progress = Progress::Buffered;
                }
                other => return Poll::Ready(other),
            }
        }
        let mut state = self.notes.lock();
        if state.progress == Progress::Buffered {
            state.awaits_flush = Some(cx.waker().clone());
            return Poll::Pending;
        }
        drop(state);
        Poll::Ready(self.error.take().map(Err))
    }

    fn is_end_stream(&self) -> bool {
        self.framing != Framing::LengthOnly && self.error.is_none() && self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        match self.framing {
            Framing::Plain => self.body.size_hint(),
            Framing::Chunked | Framing::LengthOnly => SizeHint::default(),
        }
    }
}

impl Drop for Outgoing {
    fn drop(&mut self) {
        self.notes.lock().progress = Progress::Buffered;
    }
}
