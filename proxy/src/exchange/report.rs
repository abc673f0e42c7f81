//! Tells the journal and the log of a request, once each, however it ends.

use http::Response;

use super::Exchange;
use crate::body::Body;
use crate::failure::{Cause, Failure};
use crate::journal::{Arrival, Recording};
use crate::log::{Line, Outcome, RequestLine};
use crate::matching::Match;
use crate::push::Inbox;
use crate::shape::Admission;

impl Exchange {
    /// Enters the request in the journal.
    pub(crate) fn begin(&mut self, matched: &Match) {
        self.outcome = match matched {
            Match::Stub(_) => Outcome::Stubbed,
            Match::Preflight(_) => Outcome::Preflight,
            Match::Nothing => Outcome::Passed,
        };
        self.stub = matched.stub().map(|stub| stub.label.clone());
        if let Match::Stub(hit) = matched {
            let respond = hit.stub.stub.response(hit.number);
            self.inbox = Inbox::open(respond, &hit.usage);
            self.admission = respond
                .shape
                .as_ref()
                .map(|shape| Admission::at_once(shape, &hit.usage));
        }
        let ticket = self
            .admission
            .as_ref()
            .and_then(|admission| admission.ticket.as_ref());
        let arrival = Arrival {
            epoch: self.epoch.number,
            started: self.started,
            time: self.time,
            head: &self.head,
            url: &self.target.url,
            matched,
            ticket,
        };
        self.recording = Recording::begin(&self.scope, arrival, &mut self.body);
    }

    /// Its id in the journal, unless it began before a reset.
    pub(crate) fn request_id(&self) -> Option<u64> {
        self.recording.map(|recording| recording.id)
    }

    /// Tells the journal and the log what became of the request.
    pub(crate) fn report(
        &mut self,
        response: Option<&mut Response<Body>>,
        failure: Option<&Failure>,
    ) {
        let outcome = failure.map_or(self.outcome, Failure::outcome);
        self.is_reported = true;
        let (method, url, error) = (
            &self.head.method,
            &self.target.url,
            failure.map(Failure::summary),
        );
        if let Some(failure) = failure.filter(|failure| failure.is_of_callback()) {
            self.scope.journal.note_callback_failure(
                self.epoch.number,
                format!("{method} {url}: {}", failure.summary()),
            );
        }
        let status = response.as_ref().map(|response| response.status().as_u16());
        match (self.recording, response) {
            (Some(recording), Some(response)) => {
                recording.answered(&self.scope, method, outcome, error, response)
            }
            (Some(recording), None) => recording.unanswered(&self.scope, outcome, error),
            (None, _) => {}
        }
        let (stub, scope) = (self.stub.as_deref(), self.scope.id());
        let line = RequestLine {
            method: method.as_str(),
            url: url.as_str(),
            status,
            outcome,
            stub,
            scope,
            error,
            started: self.started,
        };
        self.link.proxy.config.log.write(&Line::Request(line));
    }

    /// Gives the way to report why the body that the callback `subject` streams broke off.
    pub(crate) fn late_failure(&self, subject: String) -> impl FnOnce(String) + Send + use<> {
        let (link, scope) = (self.link.clone(), self.scope.clone());
        let (epoch, recording) = (self.epoch.number, self.recording);
        let request = format!("{} {}", self.head.method, self.target.url);
        move |why| {
            let failure =
                Cause::CallbackFailed.because(format!("{subject} cut its body short: {why}"));
            let line = format!("{request}: {}", failure.summary());
            link.proxy.config.log.warn(format_args!("{line}"));
            scope.journal.note_callback_failure(epoch, line);
            if let Some(recording) = recording {
                recording.failed_late(&scope, failure.outcome(), failure.summary());
            }
        }
    }
}

impl Drop for Exchange {
    fn drop(&mut self) {
        if !self.is_reported {
            if self.outcome == Outcome::Pending {
                self.begin(&Match::Nothing);
            }
            self.outcome = Outcome::Abandoned;
            self.report(None, None);
        }
    }
}
