//! Keeps one request's entry in its scope's journal up to date.

use std::time::Instant;

use http::{HeaderMap, Method, Response};
use http_body::Body as _;
use mock_asap_rules::Payload;

use super::ScopeGuard;
use crate::body::{self, Body};
use crate::journal::{Direction, NewEntry};
use crate::log::Outcome;
use crate::side::Side;

/// A request's entry in the journal. Its scope does not expire while a handle exists.
#[derive(Clone)]
pub(crate) struct EntryHandle {
    scope: ScopeGuard,
    /// `None` until the request is added, and for ever if its scope was reset before that.
    id: Option<u64>,
    started: Instant,
}

impl EntryHandle {
    /// For a request that arrives now, and is not in the journal yet.
    pub(crate) fn new(scope: ScopeGuard) -> Self {
        Self {
            scope,
            id: None,
            started: Instant::now(),
        }
    }

    pub(crate) fn scope(&self) -> &ScopeGuard {
        &self.scope
    }

    pub(crate) fn id(&self) -> Option<u64> {
        self.id
    }

    pub(crate) fn started(&self) -> Instant {
        self.started
    }

    /// Adds the request to the journal, as [`Journal::add`](crate::journal::Journal::add) does.
    pub(crate) fn add(&mut self, new: &NewEntry<'_>, before_visible: impl FnOnce(u64)) {
        self.id = self.scope.journal.add(new, before_visible);
    }

    /// Copies `body` into the entry as it is read.
    pub(crate) fn copy_body(&self, side: Side, headers: &HeaderMap, body: Body) -> Body {
        let Some(id) = self.id else { return body };
        let (scope, started) = (self.scope.clone(), self.started);
        body::tee(body, headers, move |data, state| {
            scope.journal.append_body(id, side, data, state, started);
        })
    }

    /// Completes the entry. This happens before the client can see any of the `response`.
    pub(crate) fn set_outcome(
        &self,
        method: &Method,
        outcome: Outcome,
        error: Option<&str>,
        response: Option<&mut Response<Body>>,
    ) {
        let Some(id) = self.id else { return };
        let timed_response = response
            .as_deref()
            .map(|response| (response, self.started.elapsed()));
        self.scope
            .journal
            .set_outcome(id, outcome, error, timed_response);
        if let Some(response) = response
            && response.body().as_whole().is_none()
            && !response.body().is_end_stream()
            && method != Method::HEAD
        {
            let body = std::mem::take(response.body_mut());
            *response.body_mut() = self.copy_body(Side::Response, response.headers(), body);
        }
    }

    pub(crate) fn set_late_error(&self, outcome: Outcome, error: &str) {
        if let Some(id) = self.id {
            self.scope.journal.set_late_error(id, outcome, error);
        }
    }

    pub(crate) fn open_socket(&self) {
        if let Some(id) = self.id {
            self.scope.journal.open_socket(id);
        }
    }

    pub(crate) fn append_socket_message(&self, direction: Direction, payload: &Payload) {
        if let Some(id) = self.id {
            (self.scope.journal).append_socket_message(id, direction, payload);
        }
    }
}
