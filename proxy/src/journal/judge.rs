//! Holds one entry against an expectation.

use std::sync::Arc;

use http::{HeaderMap, Method};
use mock_asap_rules::{Check, Request, Scheme, Url, Verdict, Verification, When};

use super::{Entry, SocketLog};
use crate::callback::{self, Predicate};
use crate::offload;
use crate::table::Mounted;

pub(super) struct Judge<'a> {
    pub(super) expected: &'a Verification,
    /// The stub that the expectation names, unless it has been removed.
    pub(super) stub: Option<Arc<Mounted>>,
    pub(super) predicates: &'a [Predicate],
    pub(super) json_depth: usize,
}

impl Judge<'_> {
    /// Unknown if it hangs on a body that the journal has only a part of.
    pub(super) async fn verdict(&self, entry: &Entry) -> Result<Verdict, String> {
        tokio::task::consume_budget().await;
        if !self.has_stub(entry) {
            return Ok(Verdict::No);
        }
        let verdict = match self.test(&self.expected.when, entry) {
            Verdict::Yes => self.has_message(entry),
            verdict => verdict,
        };
        if verdict != Verdict::Yes || self.predicates.is_empty() {
            return Ok(verdict);
        }
        let has_all = entry.request.has_ended() && !entry.request.is_cut();
        Ok(
            match callback::all_hold(self.predicates, entry.snapshot()).await? {
                true => Verdict::Yes,
                false if has_all => Verdict::No,
                false => Verdict::Unknown,
            },
        )
    }

    /// Whether an entry of another scope would have counted, as far as can be told without closures.
    pub(super) fn would_fit(&self, entry: &Entry) -> bool {
        let holds = |when| self.test(when, entry) == Verdict::Yes;
        let suits_stub = match &self.stub {
            Some(stub) => holds(&stub.stub.when),
            None => self.expected.stub.is_none(),
        };
        self.predicates.is_empty()
            && suits_stub
            && holds(&self.expected.when)
            && self.has_message(entry) == Verdict::Yes
    }

    /// Why an entry does not count.
    pub(super) fn checks(&self, entry: &Entry) -> Vec<Check> {
        let missed = self.expected.stub.filter(|_| !self.has_stub(entry));
        let mut checks = self.with_body(entry, |request| {
            let stub = self.stub.iter().filter(|_| missed.is_some());
            let whens = stub
                .map(|stub| &stub.stub.when)
                .chain([&self.expected.when]);
            whens
                .flat_map(|when| when.explain(request))
                .collect::<Vec<_>>()
        });
        if let Some(test) = &self.expected.message
            && self.has_message(entry) != Verdict::Yes
        {
            checks.push(SocketLog::miss(entry.socket.as_deref(), test));
        }
        // The journal does not keep the state that a request met.
        let reads_state = (self.stub.as_ref()).is_some_and(|stub| stub.stub.when.reads_state());
        checks.retain(|check| {
            !(reads_state && check.verdict == Verdict::Unknown && check.field.contains("state."))
        });
        if checks.iter().all(|check| check.verdict == Verdict::Yes) {
            let taker = entry
                .stub
                .as_ref()
                .map_or("none".into(), |stub| format!("stub {}", stub.id));
            let hint = match reads_state {
                true => "the request fits the stub, but the state may not have",
                false => "the request fits the stub, which was outranked, used up or added later",
            };
            checks.push(match missed {
                Some(stub) => Check {
                    hint: self.stub.as_ref().map(|_| hint.into()),
                    ..Check::new("stub", format!("stub {stub}"), taker, Verdict::No)
                },
                None => Check::new("closure", "true", "false", Verdict::No),
            });
        }
        checks
    }

    /// What the expectation asks for, field by field.
    pub(super) fn wanted(&self) -> String {
        let (url, headers) = (Url::new(Scheme::Http, "", 0, "/"), HeaderMap::new());
        let checks = self
            .expected
            .when
            .explain(&Request::new(&Method::GET, &url, &headers));
        let mut parts: Vec<_> = (checks.iter())
            .map(|check| match check.field.starts_with("any[") {
                // A check shows one alternative only.
                true => "any of several".into(),
                false => format!("{} {}", check.field, check.expected),
            })
            .collect();
        parts.dedup();
        parts.extend(
            self.expected
                .message
                .iter()
                .map(|test| format!("message {test}")),
        );
        parts.extend(self.expected.stub.map(|id| match &self.stub {
            Some(stub) => format!("taken by {stub}"),
            None => format!("taken by stub {id}, which is not in force"),
        }));
        parts.extend(
            self.predicates
                .first()
                .map(|_| "accepted by a closure".into()),
        );
        parts.join(", ")
    }

    fn has_stub(&self, entry: &Entry) -> bool {
        self.expected
            .stub
            .is_none_or(|stub| entry.was_taken_by(stub))
    }

    fn has_message(&self, entry: &Entry) -> Verdict {
        match (&self.expected.message, &entry.socket) {
            (None, _) => Verdict::Yes,
            (Some(_), None) => Verdict::No,
            (Some(test), Some(socket)) => {
                offload::in_place_if_large(socket.weight(), || socket.has(test, self.json_depth))
            }
        }
    }

    /// Decodes the body only if the head leaves it open.
    fn test(&self, when: &When, entry: &Entry) -> Verdict {
        let headers = entry.request.headers();
        match when.test(&Request::new(&entry.method, &entry.url, &headers)) {
            Verdict::Unknown => self.with_body(entry, |request| when.test(request)),
            verdict => verdict,
        }
    }

    fn with_body<T>(&self, entry: &Entry, look: impl FnOnce(&Request<'_>) -> T) -> T {
        let headers = entry.request.headers();
        let content = entry.request.content(&headers);
        let request = Request::new(&entry.method, &entry.url, &headers);
        let request = match content.is_whole {
            true => request.with_body(&content.bytes, self.json_depth),
            false => request,
        };
        offload::in_place_if_large(content.bytes.len(), || look(&request))
    }
}
