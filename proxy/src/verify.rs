//! Verification: counts the requests that a test expects, and waits for them without polling.

mod elsewhere;
mod report;
mod verifier;

use std::collections::HashSet;

use mock_asap_rules::{NearMiss, Verdict, Verification, closest_distinct};
use tokio::time::timeout;

pub use self::report::Report;
use self::verifier::Verifier;
use crate::journal::{Change, Entry, Journal, JournalSnapshot};
use crate::log::Outcome;
use crate::offload;
use crate::proxy::Proxy;
use crate::scope::Scope;
use crate::stubs::callback::Predicate;

const MAX_NEAR_MISSES: usize = 3;
const MAX_SEARCHED_PREFLIGHTS: usize = 100;

/// Checks an expectation against a scope's journal. Call it on the proxy's runtime.
///
/// It waits up to `within` for the minimum number of requests. If that minimum is zero, it waits
/// the whole time, in case too many arrive.
pub async fn verify(
    proxy: &Proxy,
    scope: &Scope,
    expected: &Verification,
    predicates: &[Predicate],
) -> Report {
    let verifier = Verifier {
        expected,
        stub: expected.stub.and_then(|id| scope.stub(id)),
        predicates,
        json_depth: proxy.config.limits.json_depth,
    };
    if !expected.within.is_zero() {
        let _ = timeout(expected.within, wait(&scope.journal, &verifier)).await;
    }
    let mut report = count(&scope.journal, &verifier).await;
    if report.matched.len() < expected.count.min {
        report.scope_id = scope.id().map(str::to_owned);
        let is_empty = report.searched == 0;
        report.elsewhere = elsewhere::find(&proxy.scopes, scope, &verifier, is_empty).await;
    }
    report
}

async fn count(journal: &Journal, verifier: &Verifier<'_>) -> Report {
    let JournalSnapshot { entries, dropped } = journal.snapshot();
    let mut report = Report::new(verifier, entries.len(), dropped);
    let (preflights, entries): (Vec<_>, Vec<_>) =
        (entries.into_iter()).partition(|entry| verifier.ignores(entry));
    let mut others = Vec::new();
    for entry in entries {
        match verifier.verdict(&entry).await {
            Ok(Verdict::Yes) => report.matched.push(entry),
            Ok(verdict) => {
                if verdict == Verdict::Unknown {
                    report.undecided.push(entry.clone());
                }
                others.push(entry);
            }
            Err(error) => {
                let message = format!("the verification's own closure failed on {entry}: {error}");
                report.callback_failures.push(message);
                break;
            }
        }
    }
    report
        .callback_failures
        .extend(journal.take_callback_failures());
    if report.matched.len() < verifier.expected.count.min {
        // Of equally close requests, the latest is the most likely to be the one that was meant.
        let misses = others.iter().rev().map(|entry| NearMiss {
            checks: verifier.checks(entry),
            candidate: entry.clone(),
        });
        let cost = report.searched * offload::EXPLANATION_COST;
        let closest =
            offload::in_place_if_large(cost, || closest_distinct(misses, MAX_NEAR_MISSES));
        (report.near_misses, report.alike) = closest.into_iter().unzip();
        report.unmatched = others;
        let was_followed = |preflight: &Entry| {
            (report.matched.iter().chain(&report.unmatched))
                .any(|entry| entry.id > preflight.id && entry.url == preflight.url)
        };
        let mut latest = preflights.into_iter().rev().take(MAX_SEARCHED_PREFLIGHTS);
        report.preflight = latest.find(|it| verifier.is_announced_by(it) && !was_followed(it));
    }
    report
}

/// Returns when waiting longer could not make the verification pass.
async fn wait(journal: &Journal, verifier: &Verifier<'_>) {
    let count = verifier.expected.count;
    'restart: loop {
        let (snapshot, mut changes) = journal.watch();
        let mut matched = HashSet::new();
        let mut unchecked = snapshot.entries;
        loop {
            for entry in unchecked.drain(..) {
                // A request whose body is still arriving does not count yet, because the test will
                // want to read that body.
                let is_settled = !entry.request.is_open() || entry.outcome != Outcome::Pending;
                match verifier.verdict(&entry).await {
                    Ok(Verdict::Yes) if is_settled => _ = matched.insert(entry.id),
                    Ok(_) => {}
                    Err(_) => return,
                }
            }
            let is_enough = matched.len() >= count.min && (count.min > 0 || count.max.is_none());
            if is_enough || count.is_exceeded_by(matched.len()) || journal.has_callback_failures() {
                return;
            }
            match changes.recv().await {
                Ok(Change::Progressed(id) | Change::Responded(id)) => {
                    unchecked.extend(journal.get(id).filter(|_| !matched.contains(&id)))
                }
                Ok(Change::Reset) | Err(_) => continue 'restart,
            }
        }
    }
}
