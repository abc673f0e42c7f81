//! Completes an entry as its exchange goes on. An entry that is no longer kept is skipped.

use std::time::{Duration, Instant};

use http::Method;
use http_body::Body as _;
use mock_asap_rules::Payload;

use super::{Change, Direction, Entry, Journal, Message, Response, SocketMessage};
use crate::body::{Body, BodyState};
use crate::log::Outcome;
use crate::side::Side;

impl Journal {
    /// Sets the request's outcome, and its `response` with the time until that response's head.
    pub(crate) fn set_outcome(
        &self,
        id: u64,
        outcome: Outcome,
        error: Option<&str>,
        response: Option<(&http::Response<Body>, Duration)>,
    ) {
        self.update(id, Some(Change::Responded(id)), |entry| {
            (entry.outcome, entry.error) = (outcome, error.map(Box::from));
            if let Some((response, waited)) = response {
                self.set_response(entry, response, waited);
            }
        });
    }

    fn set_response(&self, entry: &mut Entry, response: &http::Response<Body>, waited: Duration) {
        let (headers, body) = (response.headers(), response.body());
        let spare = std::mem::take(&mut entry.spare_buffer);
        let message = match body.as_whole() {
            _ if entry.method == Method::HEAD || body.is_end_stream() => {
                Message::new(headers, BodyState::Complete, spare)
            }
            Some(whole) => Message::whole(headers, whole, self.max_body_bytes, spare),
            None => Message::new(headers, BodyState::Open, spare),
        };
        entry.response = Some(Response {
            status: response.status(),
            took: (!message.is_open()).then_some(waited),
            message,
            waited,
        });
    }

    /// Sets an error that came after the response's head was sent.
    pub(crate) fn set_late_error(&self, id: u64, outcome: Outcome, error: &str) {
        self.update(id, Some(Change::Progressed(id)), |entry| {
            (entry.outcome, entry.error) = (outcome, Some(error.into()));
        });
    }

    /// Adds `data` to one of the bodies of the request that arrived at `started`.
    pub(crate) fn append_body(
        &self,
        id: u64,
        side: Side,
        data: &[u8],
        state: BodyState,
        started: Instant,
    ) {
        let has_ended = state != BodyState::Open;
        self.update(id, has_ended.then_some(Change::Progressed(id)), |entry| {
            let message = match (side, &mut entry.response) {
                (Side::Response, Some(response)) => {
                    response.took = has_ended.then(|| started.elapsed());
                    &mut response.message
                }
                _ => {
                    (entry.request).follow_parts(data, state, self.max_body_bytes);
                    &mut entry.request
                }
            };
            message.append(data, self.max_body_bytes);
            message.state = state;
        });
    }

    /// Marks the entry as a WebSocket's, even if no message follows.
    pub(crate) fn open_socket(&self, id: u64) {
        self.update(id, Some(Change::Progressed(id)), |entry| {
            entry.socket.get_or_insert_default();
        });
    }

    pub(crate) fn append_socket_message(&self, id: u64, direction: Direction, payload: &Payload) {
        let message = SocketMessage::new(direction, payload, self.max_body_bytes);
        self.update(id, Some(Change::Progressed(id)), |entry| {
            (entry.socket.get_or_insert_default()).add(message, self.max_body_bytes);
        });
    }
}
