//! Reports a request to the journal and the log, once each, however it ends.

use std::sync::Arc;

use http::Response;
use mock_asap_rules::When;
use tracing::debug;

use super::{Exchange, Phase};
use crate::body::{Body, BodyError, BodyState};
use crate::error::{ErrorKind, ProxyError};
use crate::journal::NewEntry;
use crate::log::{Line, Outcome, RequestLine, StubLabel};
use crate::pipeline::matched::Match;
use crate::side::Side;
use crate::stubs::ActiveStub;
use crate::stubs::hold::HoldTicket;

impl Exchange {
    /// Adds the request to the journal, which from now on copies its body as that is read.
    pub(in crate::pipeline) fn add_to_journal(
        &mut self,
        matched: &Match,
        ticket: Option<&HoldTicket>,
    ) {
        let stub = matched.stub();
        let (label, when) = (
            stub.map(|stub| stub.label.clone()),
            stub.map(|stub| &stub.when),
        );
        self.add_entry(matched.outcome(), label, when, ticket.as_slice());
    }

    /// The same for a batch. Its entry is named after the first of the stubs that its parts matched.
    pub(in crate::pipeline) fn add_batch_to_journal<'a>(
        &mut self,
        mut stubs: impl Iterator<Item = &'a ActiveStub>,
        tickets: &[&HoldTicket],
    ) {
        let label = stubs
            .next()
            .map(|first| first.label.with_others(stubs.map(ActiveStub::id)));
        let outcome = label.as_ref().map_or(Outcome::Passed, |_| Outcome::Stubbed);
        self.add_entry(outcome, label.map(Arc::new), None, tickets);
    }

    fn add_entry(
        &mut self,
        outcome: Outcome,
        stub: Option<Arc<StubLabel>>,
        when: Option<&When>,
        tickets: &[&HoldTicket],
    ) {
        let has_body = self.request.has_unsent_body();
        let new = NewEntry {
            epoch: self.epoch.number,
            time: self.arrived,
            head: self.request.head(),
            url: self.request.url(),
            body_state: if has_body {
                BodyState::Open
            } else {
                BodyState::Complete
            },
            stub: stub.as_ref(),
            when,
            is_preflight: outcome == Outcome::Preflight,
        };
        // A test that sees the entry may release the request by its id at once.
        self.entry.add(&new, |id| {
            tickets
                .iter()
                .for_each(|ticket| ticket.set_request(Some(id)))
        });
        if has_body {
            let body = self.request.take_body();
            *self.request.body_mut() = self.entry.copy_body(Side::Request, self.headers(), body);
        }
        self.phase = Phase::Responding { outcome, stub };
    }

    /// Reports how the request was answered. There is no `response` if the client is disconnected.
    pub(in crate::pipeline) fn report(
        &mut self,
        response: Option<&mut Response<Body>>,
        error: Option<&ProxyError>,
    ) {
        self.report_as(error.map(ProxyError::outcome), response, error);
    }

    /// Reports a tunnel that is relayed unread, or could not be, in place of running the pipeline.
    pub(crate) fn report_tunnel(&mut self, error: Option<&ProxyError>) {
        let mut response = error.map(ProxyError::response).unwrap_or_default();
        let outcome = error.map_or(Outcome::Tunnelled, ProxyError::outcome);
        self.report_as(Some(outcome), Some(&mut response), error);
    }

    /// `outcome` replaces the one that follows from the match.
    fn report_as(
        &mut self,
        outcome: Option<Outcome>,
        response: Option<&mut Response<Body>>,
        error: Option<&ProxyError>,
    ) {
        if self.is_part {
            return;
        }
        if matches!(self.phase, Phase::Matching) {
            self.add_to_journal(&Match::Nothing, None);
        }
        let Phase::Responding {
            outcome: expected,
            stub,
        } = std::mem::replace(&mut self.phase, Phase::Reported)
        else {
            return;
        };
        let (method, url, outcome) = (self.method(), self.url(), outcome.unwrap_or(expected));
        let status = response.as_ref().map(|response| response.status().as_u16());
        // An error's message may quote the request, so only its kind is traced.
        let kind = error.map(|error| tracing::field::debug(error.kind));
        debug!(status, outcome = outcome.as_str(), error = kind, "finished");

        let summary = error.map(ProxyError::summary);
        if let Some(error) = error.filter(|error| error.is_from_callback()) {
            let message = format!("{method} {url}: {}", error.summary());
            (self.scope().journal).add_callback_failure(self.epoch.number, message);
        }
        self.entry.set_outcome(method, outcome, summary, response);
        self.proxy().log.write(&Line::Request(RequestLine {
            method: method.as_str(),
            url: url.as_str(),
            status,
            outcome,
            stub: stub.as_deref(),
            scope: self.scope().id(),
            error: summary,
            started: self.entry.started(),
        }));
    }

    /// A function that reports the failure of a body that `callback` streams. That comes after the
    /// exchange is over.
    pub(in crate::pipeline) fn late_error_reporter(
        &self,
        callback: String,
    ) -> impl FnOnce(&BodyError) + Send + use<> {
        let (log, entry, epoch) = (
            self.proxy().log.clone(),
            self.entry.clone(),
            self.epoch.number,
        );
        let request = format!("{} {}", self.method(), self.url());
        move |cause| {
            let error = ErrorKind::CallbackFailed
                .with_message(format!("{callback} cut its body short: {cause}"));
            let message = format!("{request}: {}", error.summary());
            log.warn(&message);
            entry.scope().journal.add_callback_failure(epoch, message);
            entry.set_late_error(error.outcome(), error.summary());
        }
    }
}

impl Drop for Exchange {
    fn drop(&mut self) {
        self.report_as(Some(Outcome::Abandoned), None, None);
    }
}
