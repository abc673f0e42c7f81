//! Counts the requests that a test expects, and waits for them without polling.

use std::collections::HashSet;
use std::sync::Arc;

use mock_asap_rules::{Check, NearMiss, Request, Verdict, Verification, closest};
use tokio::time::{Instant, timeout_at};

use super::{Change, Entry, Journal, Page, Report, SocketLog};
use crate::callback::{self, Predicate};
use crate::log::Outcome;
use crate::offload;

const NEAR_MISSES: usize = 3;

impl Journal {
    /// Checks an expectation. Call it on the proxy's runtime.
    ///
    /// It waits up to `within` for the fewest requests expected; if that is none, it waits all of
    /// that time for too many.
    pub async fn verify(
        &self,
        expected: &Verification,
        predicates: &[Predicate],
        json_depth: usize,
    ) -> Report {
        let judge = Judge {
            expected,
            predicates,
            json_depth,
        };
        if !expected.within.is_zero() {
            let _ = timeout_at(Instant::now() + expected.within, self.wait(&judge)).await;
        }
        let Page { entries, dropped } = self.page();
        let mut report = Report::new(expected, entries.len(), dropped);
        let mut others = Vec::new();
        for entry in entries {
            match judge.verdict(&entry).await {
                Ok(Verdict::Yes) => report.matched.push(entry),
                Ok(verdict) => {
                    report.undecided += usize::from(verdict == Verdict::Unknown);
                    others.push(entry);
                }
                Err(why) => {
                    report.callback_failures.push(format!(
                        "the verification's own closure failed on {entry}: {why}"
                    ));
                    break;
                }
            }
        }
        report
            .callback_failures
            .append(&mut self.book.lock().callback_failures);
        if report.matched.len() < expected.count.min {
            // The latest of equals is the likeliest to be the one that was meant.
            let misses = others.into_iter().rev().map(|entry| NearMiss {
                checks: judge.checks(&entry),
                candidate: entry,
            });
            report.near_misses =
                offload::in_place_if_large(report.searched * offload::ONE_EXPLANATION, || {
                    closest(misses, NEAR_MISSES)
                });
        }
        report
    }

    /// Returns when waiting longer could not make the verification pass.
    async fn wait(&self, judge: &Judge<'_>) {
        let count = judge.expected.count;
        'afresh: loop {
            let (page, mut changes) = self.watch();
            let mut matched = HashSet::new();
            let mut fresh = page.entries;
            loop {
                for entry in fresh.drain(..) {
                    // One that is still uploading is worth a moment more: the test will want its body.
                    let is_settled = !entry.request.is_open() || entry.outcome != Outcome::Pending;
                    match judge.verdict(&entry).await {
                        Ok(Verdict::Yes) if is_settled => _ = matched.insert(entry.id),
                        Ok(_) => {}
                        Err(_) => return,
                    }
                }
                let is_enough =
                    matched.len() >= count.min && (count.min > 0 || count.max.is_none());
                if is_enough
                    || count.is_exceeded_by(matched.len())
                    || !self.book.lock().callback_failures.is_empty()
                {
                    return;
                }
                match changes.recv().await {
                    Ok(Change::Progressed(id) | Change::Answered(id)) => {
                        fresh.extend(self.get(id).filter(|_| !matched.contains(&id)))
                    }
                    Ok(Change::Reset) | Err(_) => continue 'afresh,
                }
            }
        }
    }
}

struct Judge<'a> {
    expected: &'a Verification,
    predicates: &'a [Predicate],
    json_depth: usize,
}

impl Judge<'_> {
    /// Unknown if it hangs on a body that the journal has only a part of.
    async fn verdict(&self, entry: &Arc<Entry>) -> Result<Verdict, String> {
        tokio::task::consume_budget().await;
        if !self.has_stub(entry) {
            return Ok(Verdict::No);
        }
        let headers = entry.request.headers();
        let verdict =
            match self
                .expected
                .when
                .test(&Request::new(&entry.method, &entry.url, &headers))
            {
                Verdict::Unknown => {
                    self.with_body(entry, |request| self.expected.when.test(request))
                }
                verdict => verdict,
            };
        let verdict = match verdict {
            Verdict::Yes => self.has_message(entry),
            verdict => verdict,
        };
        if verdict != Verdict::Yes || self.predicates.is_empty() {
            return Ok(verdict);
        }
        callback::all_hold(self.predicates, entry.snapshot())
            .await
            .map(Verdict::from)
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

    fn with_body<T>(&self, entry: &Entry, look: impl FnOnce(&Request<'_>) -> T) -> T {
        let headers = entry.request.headers();
        let content = entry.request.content(&headers);
        let request = Request::new(&entry.method, &entry.url, &headers);
        let request = if content.is_whole {
            request.with_body(&content.bytes, self.json_depth)
        } else {
            request
        };
        offload::in_place_if_large(content.bytes.len(), || look(&request))
    }

    fn checks(&self, entry: &Entry) -> Vec<Check> {
        let mut checks = self.with_body(entry, |request| self.expected.when.explain(request));
        if let Some(test) = &self.expected.message
            && self.has_message(entry) != Verdict::Yes
        {
            checks.push(SocketLog::miss(entry.socket.as_deref(), test));
        }
        if checks.iter().all(|check| check.verdict == Verdict::Yes) {
            checks.push(match self.expected.stub.filter(|_| !self.has_stub(entry)) {
                Some(stub) => Check::new(
                    "stub",
                    format!("stub {stub}"),
                    entry
                        .stub
                        .as_ref()
                        .map_or("none".into(), ToString::to_string),
                    Verdict::No,
                ),
                None => Check::new("closure", "true", "false", Verdict::No),
            });
        }
        checks
    }
}
