//! Follows one request, and keeps its entry up to date.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Instant, SystemTime};

use bytes::Bytes;
use http::{HeaderMap, Method, request};
use http_body::{Body as _, SizeHint};
use mock_asap_rules::Url;

use super::message::Flow;
use super::{Change, Entry, Message, Response};
use crate::body::{Body, BodyError, PolledFrame};
use crate::fields;
use crate::log::Outcome;
use crate::matching::Match;
use crate::scope::{Presence, Scope};
use crate::shape::hold::Ticket;

/// A request's place in its scope's journal.
#[derive(Clone, Copy)]
pub(crate) struct Recording {
    pub(crate) id: u64,
    started: Instant,
}

/// A request that has been matched.
pub(crate) struct Arrival<'a> {
    pub(crate) epoch: u64,
    pub(crate) started: Instant,
    pub(crate) time: SystemTime,
    pub(crate) head: &'a request::Parts,
    pub(crate) url: &'a Url,
    pub(crate) matched: &'a Match,
    pub(crate) ticket: Option<&'a Ticket>,
}

impl Recording {
    /// Enters a request, whose body is from then on copied as it is read. `None` if there has been
    /// a reset since it began.
    pub(crate) fn begin(scope: &Presence, arrival: Arrival<'_>, body: &mut Body) -> Option<Self> {
        let flow = if body.is_end_stream() {
            Flow::Ended
        } else {
            Flow::Open
        };
        let recording = Self {
            id: scope.journal.add(&arrival, flow)?,
            started: arrival.started,
        };
        if flow == Flow::Open {
            recording.tee(scope, Side::Request, &arrival.head.headers, body);
        }
        Some(recording)
    }

    /// Enters the response, before the client can see any of it.
    pub(crate) fn answered(
        self,
        scope: &Presence,
        method: &Method,
        outcome: Outcome,
        error: Option<&str>,
        response: &mut http::Response<Body>,
    ) {
        let body = response.body();
        let has_none = method == Method::HEAD || body.is_end_stream();
        let is_open = !has_none && body.as_whole().is_none();
        let waited = self.started.elapsed();
        self.conclude(scope, outcome, error, |entry| {
            let (headers, spare) = (response.headers(), std::mem::take(&mut entry.spare));
            let message = match body.as_whole() {
                _ if has_none => Message::new(headers, Flow::Ended, spare),
                Some(whole) => Message::whole(headers, whole, scope.journal.body_prefix, spare),
                None => Message::new(headers, Flow::Open, spare),
            };
            entry.response = Some(Response {
                status: response.status(),
                message,
                waited,
                took: (!is_open).then_some(waited),
            });
        });
        if is_open {
            let mut body = std::mem::take(response.body_mut());
            self.tee(scope, Side::Response, response.headers(), &mut body);
            *response.body_mut() = body;
        }
    }

    /// Says that there will be no response.
    pub(crate) fn unanswered(self, scope: &Scope, outcome: Outcome, error: Option<&str>) {
        self.conclude(scope, outcome, error, |_| {});
    }

    /// Marks a request whose response had begun well.
    pub(crate) fn failed_late(self, scope: &Scope, outcome: Outcome, error: &str) {
        scope
            .journal
            .update(self.id, Some(Change::Progressed(self.id)), |entry| {
                (entry.outcome, entry.error) = (outcome, Some(error.into()));
            });
    }

    fn conclude(
        self,
        scope: &Scope,
        outcome: Outcome,
        error: Option<&str>,
        complete: impl FnOnce(&mut Entry),
    ) {
        scope
            .journal
            .update(self.id, Some(Change::Answered(self.id)), |entry| {
                (entry.outcome, entry.error) = (outcome, error.map(Box::from));
                complete(entry);
            });
    }

    fn tee(self, scope: &Presence, side: Side, headers: &HeaderMap, body: &mut Body) {
        let declared = || fields::content_length(headers);
        let left = body.size_hint().exact().or_else(declared);
        *body = Body::new(Tee {
            body: std::mem::take(body),
            recording: self,
            scope: Some(scope.clone()),
            side,
            left,
        });
    }
}

#[derive(Clone, Copy)]
enum Side {
    Request,
    Response,
}

struct Tee {
    body: Body,
    recording: Recording,
    /// Until the body's end is entered.
    scope: Option<Presence>,
    side: Side,
    /// hyper stops reading at the length, so the end may never be seen otherwise.
    left: Option<u64>,
}

impl Tee {
    fn enter(&mut self, data: &[u8], flow: Flow) {
        let Some(scope) = &self.scope else { return };
        let (Recording { id, started }, has_ended) = (self.recording, flow != Flow::Open);
        scope
            .journal
            .update(id, has_ended.then_some(Change::Progressed(id)), |entry| {
                let message = match (self.side, &mut entry.response) {
                    (Side::Response, Some(response)) => {
                        response.took = has_ended.then(|| started.elapsed());
                        &mut response.message
                    }
                    _ => &mut entry.request,
                };
                message.append(data, scope.journal.body_prefix);
                message.flow = flow;
            });
        self.scope.take_if(|_| has_ended);
    }
}

impl http_body::Body for Tee {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
        let next = ready!(Pin::new(&mut self.body).poll_frame(cx));
        match next
            .as_ref()
            .map(|frame| frame.as_ref().map(http_body::Frame::data_ref))
        {
            Some(Ok(Some(data))) => {
                self.left = self.left.map(|left| left.saturating_sub(data.len() as u64));
                let is_last = self.left == Some(0) || self.body.is_end_stream();
                self.enter(data, if is_last { Flow::Ended } else { Flow::Open });
            }
            None | Some(Ok(None)) => self.enter(&[], Flow::Ended),
            Some(Err(_)) => self.enter(&[], Flow::BrokenOff),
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

impl Drop for Tee {
    fn drop(&mut self) {
        self.enter(&[], Flow::BrokenOff);
    }
}
