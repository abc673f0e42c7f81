//! A response's body as hyper sees it. Its trailers, and its failure, need the I/O's help.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::header::{CONTENT_LENGTH, TRAILER};
use http::{StatusCode, response};
use http_body::{Body as _, SizeHint};

use super::rewriting_io::RewritingIo;
use crate::body::{Body, BodyError, FramePoll};

pub(super) struct ResponseBody {
    body: Body,
    io: RewritingIo,
    framing: Framing,
    /// How many bytes hyper has been given.
    length: u64,
    /// The body's error. It waits until those bytes have been sent, because hyper may drop its
    /// buffer on an error.
    error: Option<BodyError>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Framing {
    Length,
    Chunked,
    /// For an HTTP/1.0 client, which does not know chunks.
    UntilClose,
    /// No body follows, yet the head has a `Content-Length`. hyper would drop or move that header
    /// if it knew that the body is empty.
    LengthOnly,
}

impl Framing {
    pub(super) fn of(head: &response::Parts, body: &Body, is_http10: bool) -> Self {
        let has_no_body = body.is_end_stream()
            || matches!(
                head.status,
                StatusCode::NO_CONTENT | StatusCode::NOT_MODIFIED
            );
        match head.headers.contains_key(CONTENT_LENGTH) {
            true if has_no_body => Self::LengthOnly,
            true => Self::Length,
            // Only chunks can be followed by trailers.
            false if !is_http10 && head.headers.contains_key(TRAILER) => Self::Chunked,
            false if body.size_hint().exact().is_some() => Self::Length,
            false if is_http10 => Self::UntilClose,
            false => Self::Chunked,
        }
    }
}

impl ResponseBody {
    pub(super) fn new(body: Body, io: RewritingIo, framing: Framing) -> Self {
        Self {
            body,
            io,
            framing,
            length: 0,
            error: None,
        }
    }
}

impl http_body::Body for ResponseBody {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
        if self.error.is_none() {
            match ready!(Pin::new(&mut self.body).poll_frame(cx)) {
                Some(Ok(frame)) => match frame.into_trailers() {
                    Ok(trailers) => {
                        self.io.lock().writer.set_trailers(trailers);
                        return Poll::Ready(None);
                    }
                    Err(frame) => {
                        self.length += frame.data_ref().map_or(0, |data| data.len() as u64);
                        return Poll::Ready(Some(Ok(frame)));
                    }
                },
                Some(Err(error)) => self.error = Some(error),
                None => return Poll::Ready(None),
            }
        }
        let mut state = self.io.lock();
        state.is_body_finished = true;
        if !state.writer.has_sent_body(self.length) {
            state.body_waker = Some(cx.waker().clone());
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
            Framing::Length | Framing::UntilClose => self.body.size_hint(),
            Framing::Chunked | Framing::LengthOnly => SizeHint::default(),
        }
    }
}

impl Drop for ResponseBody {
    fn drop(&mut self) {
        self.io.lock().is_body_finished = true;
    }
}

#[cfg(test)]
mod tests {
    use http::Response;

    use super::*;

    #[test]
    fn a_body_of_known_size_is_chunked_for_the_trailers_that_it_announces() {
        let response = Response::builder().header(TRAILER, "x-sum");
        let (head, body) = response.body(Body::whole("ok")).unwrap().into_parts();
        assert!(Framing::of(&head, &body, false) == Framing::Chunked);
        assert!(Framing::of(&head, &body, true) == Framing::Length);
    }
}
