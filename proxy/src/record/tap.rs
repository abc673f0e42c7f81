//! Copies an exchange as it passes.

use bytes::Bytes;
use http::header::{IF_MODIFIED_SINCE, IF_NONE_MATCH, SEC_WEBSOCKET_EXTENSIONS, UPGRADE};
use http::{HeaderMap, HeaderValue, Method, Response, StatusCode, request};
use mock_asap_rules::Url;

use super::Recorder;
use super::pending_exchange::MAX_REQUEST_BYTES;
use super::queue::{Ending, Event, Queue};
use crate::body::{self, Body, BodyState};
use crate::side::Side;
use crate::{error, headers};

/// Copies one side of an exchange. If it is dropped before the end, that side counts as aborted.
pub(crate) struct Tap {
    /// `None` after the end.
    queue: Option<Queue>,
    id: u64,
    side: Side,
}

impl Tap {
    /// Starts to record a request, and returns its response's tap. `None` if the queue is full.
    pub(crate) fn begin(
        recorder: &Recorder,
        head: &request::Parts,
        url: &Url,
        body: &mut Body,
    ) -> Option<Self> {
        let queue = &recorder.queue;
        let id = queue.begin((head.method.clone(), url.clone(), deep_copy(&head.headers)))?;
        let tap_for = |side| Self {
            queue: Some(queue.clone()),
            id,
            side,
        };
        *body = tap_for(Side::Request).copy_body(std::mem::take(body), &head.headers);
        Some(tap_for(Side::Response))
    }

    /// Changes the request for the server, so that it answers neither with a 304 nor in a form that
    /// the recorder cannot read.
    pub(crate) fn ask_for_full_response(&self, head: &mut request::Parts) {
        let is_get_or_head = matches!(head.method, Method::GET | Method::HEAD);
        headers::remove_where(&mut head.headers, |name| {
            name == SEC_WEBSOCKET_EXTENSIONS
                || (is_get_or_head && matches!(*name, IF_NONE_MATCH | IF_MODIFIED_SINCE))
        });
        body::restrict_accept_encoding(&mut head.headers);
    }

    /// Records the response. For a WebSocket, the tap is returned for [`Self::copy_socket`].
    pub(crate) fn copy_response(
        mut self,
        method: &Method,
        response: &mut Response<Body>,
    ) -> Option<Self> {
        let (status, headers) = (response.status(), response.headers());
        let is_upgrade = status == StatusCode::SWITCHING_PROTOCOLS;
        // The server is a mock-asap too, or the request has looped back to this one.
        let is_proxy_error = error::is_proxy_error(headers);
        if is_proxy_error || (is_upgrade && !headers::has_token(headers, &UPGRADE, "websocket")) {
            return None;
        }
        self.send(Event::Response(status, deep_copy(headers).into()));
        if is_upgrade {
            return Some(self);
        }
        if method == Method::HEAD {
            self.end(Ending::Complete);
        } else {
            let body = std::mem::take(response.body_mut());
            *response.body_mut() = self.copy_body(body, response.headers());
        }
        None
    }

    /// The bytes are copied, as sharing them would keep a connection's whole read buffer alive.
    pub(super) fn copy(&mut self, side: Side, data: &[u8]) {
        if self.queue.is_some() && !data.is_empty() {
            self.send(Event::Data(side, Bytes::copy_from_slice(data)));
        }
    }

    fn send(&mut self, event: Event) {
        if (self.queue.as_ref()).is_some_and(|queue| !queue.try_send(self.id, event)) {
            self.end(Ending::QueueFull);
        }
    }

    fn end(&mut self, ending: Ending) {
        if let Some(queue) = self.queue.take() {
            queue.try_send(self.id, Event::End(self.side, ending));
        }
    }

    fn copy_body(mut self, body: Body, headers: &HeaderMap) -> Body {
        let mut length = 0;
        body::tee(body, headers, move |data, state| {
            length = data.len().saturating_add(length);
            if self.side == Side::Request && length > MAX_REQUEST_BYTES {
                return self.end(Ending::Aborted);
            }
            self.copy(self.side, data);
            match state {
                BodyState::Open => {}
                BodyState::Complete => self.end(Ending::Complete),
                BodyState::Aborted => self.end(Ending::Aborted),
            }
        })
    }
}

impl Drop for Tap {
    fn drop(&mut self) {
        self.end(Ending::Aborted);
    }
}

/// A copy whose values do not keep a connection's read buffer alive.
fn deep_copy(headers: &HeaderMap) -> HeaderMap {
    let mut headers = headers.clone();
    for value in headers.values_mut() {
        if let Ok(copy) = HeaderValue::from_bytes(value.as_bytes()) {
            *value = copy;
        }
    }
    headers
}
