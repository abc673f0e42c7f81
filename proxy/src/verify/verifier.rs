//! Compares one entry of the journal with an expectation.

use std::sync::Arc;

use http::header::ACCESS_CONTROL_REQUEST_METHOD;
use http::{HeaderMap, Method};
use mock_asap_rules::{Check, Request, Scheme, Subject, Url, Verdict, Verification, When};

use crate::journal::{Entry, Preflight, SocketLog};
use crate::offload;
use crate::stubs::ActiveStub;
use crate::stubs::callback::{self, CallbackError, Predicate};

pub(super) struct Verifier<'a> {
    pub(super) expected: &'a Verification,
    /// The stub that the expectation names, unless it has been removed.
    pub(super) stub: Option<Arc<ActiveStub>>,
    pub(super) predicates: &'a [Predicate],
    pub(super) json_depth: usize,
}

impl Verifier<'_> {
    /// Whether the entry counts. Unknown if that depends on a body that is only partly kept.
    pub(super) async fn verdict(&self, entry: &Entry) -> Result<Verdict, CallbackError> {
        tokio::task::consume_budget().await;
        if self.ignores(entry) || !self.has_expected_stub(entry) {
            return Ok(Verdict::No);
        }
        let verdict = match self.test(&self.expected.when, entry) {
            Verdict::Yes => self.has_message(entry),
            verdict => verdict,
        };
        if verdict != Verdict::Yes || self.predicates.is_empty() {
            return Ok(verdict);
        }
        let has_whole_body = entry.request.is_complete() && !entry.request.is_truncated();
        Ok(
            match callback::matches_all(self.predicates, entry.snapshot()).await? {
                true => Verdict::Yes,
                false if has_whole_body => Verdict::No,
                false => Verdict::Unknown,
            },
        )
    }

    /// Whether it is a CORS preflight that the expectation does not ask for. The page did not send
    /// that itself, and the request that it asks about may never follow.
    pub(super) fn ignores(&self, entry: &Entry) -> bool {
        let is_named = |when: &When| when.specifies_method(&Method::OPTIONS);
        entry.preflight.is_some()
            && !is_named(&self.expected.when)
            && !(self.stub.as_ref()).is_some_and(|stub| is_named(&stub.when))
            && !(self.expected.stub).is_some_and(|stub| entry.was_matched_by(stub))
    }

    /// Whether a preflight asks about a request that might count.
    pub(super) fn is_announced_by(&self, preflight: &Entry) -> bool {
        let headers = preflight.request.headers();
        let method = headers.get(ACCESS_CONTROL_REQUEST_METHOD);
        let method = method.and_then(|method| Method::from_bytes(method.as_bytes()).ok());
        method.is_some_and(|method| {
            let request = Request::from_preflight(&method, &preflight.url, &headers);
            let whens = self.stub.iter().map(|stub| &stub.when);
            (whens.chain([&self.expected.when])).all(|when| when.test(&request) != Verdict::No)
        })
    }

    /// Whether an entry of another scope would have counted, judging without closures.
    pub(super) fn would_count(&self, entry: &Entry) -> bool {
        let matches = |when| self.test(when, entry) == Verdict::Yes;
        let matches_stub = match &self.stub {
            Some(stub) if !stub.attachments.predicates.is_empty() => false,
            Some(stub) if stub.when.reads_state() => self.matches_but_for_state(&stub.when, entry),
            Some(stub) => matches(&stub.when),
            None => self.expected.stub.is_none(),
        };
        self.predicates.is_empty()
            && !self.ignores(entry)
            && matches_stub
            && matches(&self.expected.when)
            && self.has_message(entry) == Verdict::Yes
    }

    /// The state is the scope's own, so it says nothing of a request that went elsewhere.
    fn matches_but_for_state(&self, when: &When, entry: &Entry) -> bool {
        let passes =
            |check: &Check| check.verdict == Verdict::Yes || check.subject == Subject::State;
        self.test(when, entry) != Verdict::No
            && self.with_body(entry, |request| when.explain(request).iter().all(passes))
    }

    /// Why an entry does not count.
    pub(super) fn checks(&self, entry: &Entry) -> Vec<Check> {
        let missed_stub = self
            .expected
            .stub
            .filter(|_| !self.has_expected_stub(entry));
        let mut checks = self.with_body(entry, |request| {
            let stub = self.stub.iter().filter(|_| missed_stub.is_some());
            let whens = stub.map(|stub| &stub.when).chain([&self.expected.when]);
            whens
                .flat_map(|when| when.explain(request))
                .collect::<Vec<_>>()
        });
        if let Some(test) = &self.expected.message
            && self.has_message(entry) != Verdict::Yes
        {
            checks.push(SocketLog::explain_miss(entry.socket.as_deref(), test));
        }
        // The journal does not keep the state as it was when a request arrived.
        let reads_state = (self.stub.as_ref()).is_some_and(|stub| stub.when.reads_state());
        checks.retain(|check| {
            !(reads_state && check.verdict == Verdict::Unknown && check.subject == Subject::State)
        });
        if checks.iter().all(|check| check.verdict == Verdict::Yes) {
            let actual = entry
                .stub
                .as_ref()
                .map_or("none".into(), |stub| format!("stub {}", stub.id));
            let hint = match reads_state {
                true => "the request matches the stub, but the state may not have",
                false => {
                    "the request matches the stub, which was outranked, used up or added later"
                }
            };
            checks.push(match missed_stub {
                Some(stub) => {
                    Check::new(Subject::Stub, format!("stub {stub}"), actual, Verdict::No)
                        .with_hint(self.stub.as_ref().map(|_| hint.into()))
                }
                None => Check::new(Subject::Closure, "true", "false", Verdict::No),
            });
        }
        checks
    }

    /// What the expectation asks for, field by field.
    pub(super) fn describe(&self) -> String {
        let (url, headers) = (Url::new(Scheme::Http, "", 0, "/"), HeaderMap::new());
        let checks = self
            .expected
            .when
            .explain(&Request::new(&Method::GET, &url, &headers));
        let mut parts: Vec<_> = (checks.iter())
            .map(|check| match check.is_alternative {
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
            Some(stub) => format!("matched by {stub}"),
            None => format!("matched by stub {id}, which is not in force"),
        }));
        parts.extend(
            self.predicates
                .first()
                .map(|_| "accepted by a closure".into()),
        );
        parts.join(", ")
    }

    fn has_expected_stub(&self, entry: &Entry) -> bool {
        let responded =
            (entry.stub.as_ref()).filter(|_| entry.preflight != Some(Preflight::AsksAboutStub));
        (self.expected.stub).is_none_or(|stub| responded.is_some_and(|label| label.includes(stub)))
    }

    fn has_message(&self, entry: &Entry) -> Verdict {
        match (&self.expected.message, &entry.socket) {
            (None, _) => Verdict::Yes,
            (Some(_), None) => Verdict::No,
            (Some(test), Some(socket)) => offload::in_place_if_large(socket.memory_size(), || {
                socket.has_match(test, self.json_depth)
            }),
        }
    }

    /// Decodes the body only if the head does not decide the result.
    fn test(&self, when: &When, entry: &Entry) -> Verdict {
        let headers = entry.request.headers();
        match when.test(&Request::new(&entry.method, &entry.url, &headers)) {
            Verdict::Unknown => self.with_body(entry, |request| when.test(request)),
            verdict => verdict,
        }
    }

    fn with_body<T>(&self, entry: &Entry, inspect: impl FnOnce(&Request<'_>) -> T) -> T {
        let headers = entry.request.headers();
        let content = entry.request.content(&headers);
        let request = Request::new(&entry.method, &entry.url, &headers);
        let request = content.add_to(request, self.json_depth);
        offload::in_place_if_large(content.bytes.len(), || inspect(&request))
    }
}
