//! Counts the requests that a test expects, and waits for them without polling.

use std::collections::HashSet;

use mock_asap_rules::{NearMiss, Verdict, Verification, closest_distinct};
use tokio::time::timeout;

use super::judge::Judge;
use super::report::Stray;
use super::{Change, Journal, Page, Report};
use crate::callback::Predicate;
use crate::log::Outcome;
use crate::offload;
use crate::proxy::Proxy;
use crate::scope::Scope;

const NEAR_MISSES: usize = 3;
/// How many of another scope's newest requests are searched for one that went astray.
const SEARCHED_ELSEWHERE: usize = 100;

impl Proxy {
    /// Checks an expectation of a scope's journal. Call it on the proxy's runtime.
    ///
    /// It waits up to `within` for the fewest requests expected; if that is none, it waits all of
    /// that time for too many.
    pub async fn verify(
        &self,
        scope: &Scope,
        expected: &Verification,
        predicates: &[Predicate],
    ) -> Report {
        let judge = Judge {
            expected,
            stub: expected.stub.and_then(|id| scope.stub(id)),
            predicates,
            json_depth: self.config.limits.json_depth,
        };
        let mut report = scope.journal.judge(&judge).await;
        report.is_in_scope = scope.id().is_some();
        if report.matched.len() < expected.count.min {
            report.stray = self.find_stray(scope, &judge, report.searched == 0).await;
        }
        report
    }

    /// Looks for the missing request in the other journals.
    async fn find_stray(&self, scope: &Scope, judge: &Judge<'_>, is_silent: bool) -> Option<Stray> {
        let mut others = Vec::new();
        if scope.id().is_some() {
            others.push(self.scopes.top().scope().clone());
        }
        // Parallel tests send like requests, so a scope that has traffic is not pointed at its peers.
        if scope.id().is_none() || is_silent {
            others.extend(self.scopes.all_nested());
        }
        for other in others.iter().filter(|other| other.id() != scope.id()) {
            for entry in other.journal.latest(SEARCHED_ELSEWHERE) {
                tokio::task::consume_budget().await;
                if judge.would_fit(&entry) {
                    let scope = other.id().map(str::to_owned);
                    return Some(Stray { scope, entry });
                }
            }
        }
        None
    }
}

impl Journal {
    async fn judge(&self, judge: &Judge<'_>) -> Report {
        let expected = judge.expected;
        if !expected.within.is_zero() {
            let _ = timeout(expected.within, self.wait(judge)).await;
        }
        let Page { entries, dropped } = self.page();
        let mut report = Report::new(judge, entries.len(), dropped);
        let mut others = Vec::new();
        for entry in entries {
            match judge.verdict(&entry).await {
                Ok(Verdict::Yes) => report.matched.push(entry),
                Ok(verdict) => {
                    if verdict == Verdict::Unknown {
                        report.undecided.push(entry.clone());
                    }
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
            let misses = others.iter().rev().map(|entry| NearMiss {
                checks: judge.checks(entry),
                candidate: entry.clone(),
            });
            let closest =
                offload::in_place_if_large(report.searched * offload::ONE_EXPLANATION, || {
                    closest_distinct(misses, NEAR_MISSES)
                });
            (report.near_misses, report.alike) = closest.into_iter().unzip();
            report.unmatched = others;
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
