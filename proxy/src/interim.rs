//! Interim (1xx) responses, and uploads that wait for one.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, ready};
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::BoxFuture;
use http::header::EXPECT;
use http::{HeaderMap, StatusCode};
use http_body::SizeHint;
use tokio::sync::Notify;

use crate::body::{Body, BodyError, PolledFrame};
use crate::{fields, http1, http2};

/// Not every server answers `Expect`, so clients send anyway after a while; curl waits this long.
const CONTINUE_PATIENCE: Duration = Duration::from_secs(1);

/// The way to send a client responses ahead of the final one.
#[derive(Clone)]
pub(crate) enum Interim {
    /// There is no request to answer, as for an opaque tunnel.
    Unwelcome,
    /// HTTP/1.0 has none.
    Http10(http1::Notes),
    Http1(http1::Notes),
    Http2(http2::server::Responder),
}

impl Interim {
    /// The request's head as it was sent, if that was in HTTP/1.
    pub(crate) fn original_head(&self) -> Option<http1::OriginalHead> {
        match self {
            Self::Http1(notes) | Self::Http10(notes) => Some(notes.original_head()),
            Self::Http2(_) | Self::Unwelcome => None,
        }
    }
}

/// Passes a real server's interim responses to the client.
pub(crate) struct InterimRelay {
    client: Interim,
    /// Such a client gets its one `100 Continue` when its upload is first read.
    expects_continue: bool,
    proceed: Option<Arc<Notify>>,
}

impl InterimRelay {
    pub(crate) fn new(client: Interim, request: &HeaderMap) -> Self {
        Self {
            client,
            expects_continue: expects_continue(request),
            proceed: None,
        }
    }

    /// Leaves an upload unread until the real server asks for it. Reading it is what sends the
    /// client its `100 Continue`.
    pub(crate) fn hold_back(&mut self, body: Body) -> Body {
        let proceed = self.proceed.insert(Arc::default()).clone();
        let wait = Box::pin(async move {
            _ = tokio::time::timeout(CONTINUE_PATIENCE, proceed.notified()).await
        });
        Body::new(AfterContinue {
            wait: Some(wait),
            body,
        })
    }

    pub(crate) fn pass(&self, status: StatusCode, headers: &HeaderMap) {
        if status == StatusCode::CONTINUE {
            self.proceed.iter().for_each(|proceed| proceed.notify_one());
            if self.expects_continue || self.proceed.is_some() {
                return;
            }
        }
        let mut headers = headers.clone();
        fields::remove_hop_by_hop(&mut headers, &[]);
        match &self.client {
            Interim::Unwelcome | Interim::Http10(_) => {}
            Interim::Http1(notes) => notes.send_interim(status, &headers),
            Interim::Http2(responder) => responder.send_interim(status, headers),
        }
    }
}

pub(crate) fn expects_continue(headers: &HeaderMap) -> bool {
    fields::lists(headers, &EXPECT, "100-continue")
}

struct AfterContinue {
    wait: Option<BoxFuture<'static, ()>>,
    body: Body,
}

impl http_body::Body for AfterContinue {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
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
