//! Lets a server end its stream after the last byte of a body.
//!
//! A reader that knows the length stops there. Dropping the stream then would reset it, and the
//! server would take a response that was delivered for one that was cancelled.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use http::{Response, StatusCode};
use http_body::Body as _;
use http_body_util::BodyExt;

use crate::body::{Body, BodyError, FramePoll};
use crate::headers;

const END_STREAM_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) struct ResponseBody {
    body: Body,
    remaining: u64,
}

impl ResponseBody {
    /// Wraps the response's body, if its length is known and its stream is still open.
    pub(super) fn wrap(response: Response<Body>, is_head: bool) -> Response<Body> {
        let length = match response.status() {
            StatusCode::NO_CONTENT | StatusCode::NOT_MODIFIED => Some(0),
            _ if is_head => Some(0),
            _ => headers::content_length(response.headers()),
        };
        response.map(|body| match length {
            Some(remaining) if !body.is_end_stream() => Body::new(Self { body, remaining }),
            _ => body,
        })
    }
}

impl http_body::Body for ResponseBody {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
        let next = ready!(Pin::new(&mut self.body).poll_frame(cx));
        if let Some(Ok(frame)) = &next
            && let Some(data) = frame.data_ref()
        {
            self.remaining = self.remaining.saturating_sub(data.len() as u64);
        }
        Poll::Ready(next)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }
}

impl Drop for ResponseBody {
    fn drop(&mut self) {
        if self.remaining == 0
            && !self.body.is_end_stream()
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            let mut body = std::mem::take(&mut self.body);
            runtime.spawn(tokio::time::timeout(END_STREAM_TIMEOUT, async move {
                while let Some(Ok(_)) = body.frame().await {}
            }));
        }
    }
}
