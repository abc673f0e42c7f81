//! Keeps reading a request body for a moment after it is dropped. RFC 9113, section 8.1, allows a
//! reset right after the response, but that makes curl lose the response.

use std::pin::Pin;
use std::task::Context;
use std::time::Duration;

use bytes::Bytes;
use http_body::Body as _;
use http_body_util::BodyExt;

use crate::body::{Body, BodyError, FramePoll};

const LINGER_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) struct LingeringBody {
    body: Body,
    has_begun: bool,
}

impl LingeringBody {
    /// `has_begun` is false while the client waits for `100 Continue`.
    pub(super) fn new(body: Body, has_begun: bool) -> Self {
        Self { body, has_begun }
    }
}

impl http_body::Body for LingeringBody {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
        self.has_begun = true;
        Pin::new(&mut self.body).poll_frame(cx)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }
}

impl Drop for LingeringBody {
    fn drop(&mut self) {
        if !self.body.is_end_stream()
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            let (mut body, has_begun) = (std::mem::take(&mut self.body), self.has_begun);
            runtime.spawn(tokio::time::timeout(LINGER_TIMEOUT, async move {
                // Reading would send `100 Continue`, for a body that nobody wants.
                if !has_begun {
                    std::future::pending::<()>().await;
                }
                while let Some(Ok(_)) = body.frame().await {}
            }));
        }
    }
}
