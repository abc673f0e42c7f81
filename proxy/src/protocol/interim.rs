//! Interim (1xx) responses, and `Expect: 100-continue`.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, ready};
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::BoxFuture;
use http::header::{CONTENT_LENGTH, EXPECT, TRANSFER_ENCODING};
use http::{HeaderMap, StatusCode};
use http_body::SizeHint;
use tokio::sync::Notify;

use crate::body::{Body, BodyError, FramePoll};
use crate::headers;

/// Not every server answers `Expect`, so clients send anyway after a while; curl waits this long.
const CONTINUE_TIMEOUT: Duration = Duration::from_secs(1);

/// Sends a client 1xx responses ahead of the final one.
pub(crate) trait SendInterim: Send + Sync {
    fn send_interim(&self, status: StatusCode, headers: HeaderMap);
}

/// `None` for a client that cannot be sent any, as with HTTP/1.0.
pub(crate) type InterimSender = Option<Arc<dyn SendInterim>>;

/// Passes a real server's interim responses to the client.
pub(crate) struct InterimRelay {
    client: InterimSender,
    /// If true, the client is sent one `100 Continue` when its body is first read, and no other.
    expects_continue: bool,
    continue_signal: Option<Arc<Notify>>,
}

impl InterimRelay {
    pub(crate) fn new(client: InterimSender, request_headers: &HeaderMap) -> Self {
        Self {
            client,
            expects_continue: expects_continue(request_headers),
            continue_signal: None,
        }
    }

    /// Leaves the request's body unread until the real server sends `100 Continue`. Reading the
    /// body then sends the client its own.
    pub(crate) fn wait_for_continue(&mut self, body: Body) -> Body {
        let continue_signal = self.continue_signal.insert(Arc::default()).clone();
        let wait = Box::pin(async move {
            _ = tokio::time::timeout(CONTINUE_TIMEOUT, continue_signal.notified()).await
        });
        Body::new(AfterContinue {
            wait: Some(wait),
            body,
        })
    }

    pub(crate) fn relay(&self, status: StatusCode, headers: &HeaderMap) {
        if status == StatusCode::CONTINUE {
            self.continue_signal
                .iter()
                .for_each(|signal| signal.notify_one());
            if self.expects_continue || self.continue_signal.is_some() {
                return;
            }
        }
        if let Some(client) = &self.client {
            let mut headers = headers.clone();
            headers::remove_hop_by_hop(&mut headers, &[]);
            // A 1xx has no body, and strict clients refuse one that speaks of a body.
            headers::remove_where(&mut headers, |name| {
                name == CONTENT_LENGTH || name == TRANSFER_ENCODING
            });
            client.send_interim(status, headers);
        }
    }
}

pub(crate) fn expects_continue(headers: &HeaderMap) -> bool {
    headers::has_token(headers, &EXPECT, "100-continue")
}

struct AfterContinue {
    wait: Option<BoxFuture<'static, ()>>,
    body: Body,
}

impl http_body::Body for AfterContinue {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
        if let Some(wait) = &mut self.wait {
            ready!(wait.as_mut().poll(cx));
            self.wait = None;
        }
        Pin::new(&mut self.body).poll_frame(cx)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
