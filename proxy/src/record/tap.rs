//! Copies an exchange as it passes.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::header::{IF_MODIFIED_SINCE, IF_NONE_MATCH, SEC_WEBSOCKET_EXTENSIONS, UPGRADE};
use http::{HeaderMap, HeaderValue, Method, Response, StatusCode, request};
use http_body::{Body as _, Frame, SizeHint};

use super::queue::{Ending, Event, Queue, Side};
use super::take::LONGEST_UPLOAD;
use crate::body::{self, Body, BodyError, PolledFrame};
use crate::exchange::Exchange;
use crate::failure;
use crate::fields;
use crate::log::Outcome;

/// One side of an exchange. Dropped before its end, it counts as cut short.
pub(crate) struct Tap {
    /// Until the end.
    queue: Option<Queue>,
    id: u64,
    side: Side,
}

impl Tap {
    /// Starts on a request that is passed through, and gives the tap for its response.
    pub(crate) fn begin(exchange: &mut Exchange, outbound: &mut request::Parts) -> Option<Self> {
        let queue = &exchange.link.proxy.config.recorder.as_ref()?.queue;
        if exchange.outcome != Outcome::Passed {
            return None;
        }
        let (head, url) = (&exchange.head, &exchange.target.url);
        let id = queue.begin((head.method.clone(), url.clone(), detached(&head.headers)))?;
        ask_for_all_of_it(outbound);
        let tap = |side| Self {
            queue: Some(queue.clone()),
            id,
            side,
        };
        exchange.body = tap(Side::Client).tee(std::mem::take(&mut exchange.body), &head.headers);
        Some(tap(Side::Server))
    }

    /// Follows the response. The tap comes back if that opens a WebSocket, for [`Self::socket`].
    pub(crate) fn answered(
        mut self,
        method: &Method,
        response: &mut Response<Body>,
    ) -> Option<Self> {
        let (status, headers) = (response.status(), response.headers());
        let is_upgrade = status == StatusCode::SWITCHING_PROTOCOLS;
        // As when the request has come round to this proxy again.
        let is_own_error = failure::is_own_error(headers);
        if is_own_error || (is_upgrade && !fields::lists(headers, &UPGRADE, "websocket")) {
            return None;
        }
        self.send(Event::Response(status, detached(headers).into()));
        if is_upgrade {
            return Some(self);
        }
        if method == Method::HEAD {
            self.end(Ending::Whole);
        } else {
            let body = std::mem::take(response.body_mut());
            *response.body_mut() = self.tee(body, response.headers());
        }
        None
    }

    /// A copy, as the original would pin its connection's whole read buffer.
    pub(super) fn copy(&mut self, side: Side, data: &[u8]) {
        if self.queue.is_some() && !data.is_empty() {
            self.send(Event::Data(side, Bytes::copy_from_slice(data)));
        }
    }

    fn send(&mut self, event: Event) {
        if (self.queue.as_ref()).is_some_and(|queue| !queue.offer(self.id, event)) {
            self.end(Ending::Overrun);
        }
    }

    fn end(&mut self, ending: Ending) {
        if let Some(queue) = self.queue.take() {
            queue.offer(self.id, Event::End(self.side, ending));
        }
    }

    fn tee(mut self, body: Body, headers: &HeaderMap) -> Body {
        let declared = || fields::content_length(headers);
        let length = body.size_hint().exact().or_else(declared);
        if body.is_end_stream() || length == Some(0) {
            self.end(Ending::Whole);
            return body;
        }
        Body::new(Tee {
            body,
            tap: self,
            length,
            passed: 0,
        })
    }
}

impl Drop for Tap {
    fn drop(&mut self) {
        self.end(Ending::CutShort);
    }
}

/// Keeps the server from answering with a 304, or in a form that cannot be read here.
fn ask_for_all_of_it(head: &mut request::Parts) {
    let is_read = matches!(head.method, Method::GET | Method::HEAD);
    fields::remove_where(&mut head.headers, |name| {
        name == SEC_WEBSOCKET_EXTENSIONS
            || (is_read && matches!(*name, IF_NONE_MATCH | IF_MODIFIED_SINCE))
    });
    body::keep_decodable_offers(&mut head.headers);
}

fn detached(headers: &HeaderMap) -> HeaderMap {
    let mut headers = headers.clone();
    for value in headers.values_mut() {
        if let Ok(copy) = HeaderValue::from_bytes(value.as_bytes()) {
            *value = copy;
        }
    }
    headers
}

struct Tee {
    body: Body,
    tap: Tap,
    /// Readers stop at the length, so the end may never be seen otherwise.
    length: Option<u64>,
    passed: u64,
}

impl Tee {
    fn pass(&mut self, data: &[u8]) {
        self.passed += data.len() as u64;
        if self.tap.side == Side::Client && self.passed > LONGEST_UPLOAD as u64 {
            return self.tap.end(Ending::CutShort);
        }
        self.tap.copy(self.tap.side, data);
        if self.length == Some(self.passed) || self.body.is_end_stream() {
            self.tap.end(Ending::Whole);
        }
    }
}

impl http_body::Body for Tee {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
        let next = ready!(Pin::new(&mut self.body).poll_frame(cx));
        match (next.as_ref()).map(|frame| frame.as_ref().map(Frame::data_ref)) {
            Some(Ok(Some(data))) => self.pass(data),
            None | Some(Ok(None)) => self.tap.end(Ending::Whole),
            Some(Err(_)) => self.tap.end(Ending::CutShort),
        }
        Poll::Ready(next)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
