//! Compares a request with each of a scope's stubs.

use std::fmt;
use std::sync::Arc;

use mock_asap_rules::{Check, NearMiss, Request, Subject, Verdict, closest, render_checks};

use crate::offload;
use crate::scope::{Scope, Scopes};
use crate::stubs::ActiveStub;

/// How a request compares with a scope's stubs. `Display` lists the stubs that would not get it.
pub struct Comparison {
    /// The stub that would get it, provided that any closure in its `when` agrees.
    pub winner: Option<NearMiss<Arc<ActiveStub>>>,
    /// Others that match too, but have a lower precedence.
    pub outranked: Vec<NearMiss<Arc<ActiveStub>>>,
    /// The closest of those that do not match.
    pub near_misses: Vec<NearMiss<Arc<ActiveStub>>>,
}

/// Compares a request with a scope's stubs, and counts no hit. Each list has at most `max_listed`
/// stubs. `rejected_by` are the stubs whose closures have rejected this request.
pub(crate) fn compare(
    scope: &Scope,
    request: Request<'_>,
    max_listed: usize,
    rejected_by: &[u64],
) -> Comparison {
    let (stubs, state) = (scope.visible_stubs(), scope.state());
    let request = &request.in_state(&state);
    let may_pass = |check: &Check| {
        check.verdict == Verdict::Yes
            || (check.subject == Subject::Closure && check.verdict == Verdict::Unknown)
    };
    let mut matching = Vec::new();
    let misses = stubs.iter().filter_map(|stub| {
        let compared = NearMiss {
            checks: checks(scope, stub, request, rejected_by),
            candidate: stub.clone(),
        };
        if !compared.checks.iter().all(may_pass) {
            return Some(compared);
        }
        if matching.len() <= max_listed {
            matching.push(compared);
        }
        None
    });
    let cost = stubs.len() * offload::EXPLANATION_COST;
    let near_misses = offload::in_place_if_large(cost, || closest(misses, max_listed));
    let mut matching = matching.into_iter();
    Comparison {
        winner: matching.next(),
        outranked: matching.collect(),
        near_misses,
    }
}

fn checks(
    scope: &Scope,
    stub: &ActiveStub,
    request: &Request<'_>,
    rejected_by: &[u64],
) -> Vec<Check> {
    let mut checks = stub.when.explain(request);
    if let Some(times) = stub
        .times
        .filter(|times| scope.stub_state(stub).hits() >= *times)
    {
        let is_only_difference = checks.iter().all(|check| check.verdict == Verdict::Yes);
        let plural = if times == 1 { "" } else { "s" };
        let hint = is_only_difference.then(|| {
            format!("the stub would match, but has already matched its {times} request{plural}")
        });
        let check = Check::new(
            Subject::Times,
            format!("at most {times}"),
            "used up",
            Verdict::No,
        );
        checks.push(check.with_hint(hint));
    }
    if rejected_by.contains(&stub.id()) {
        checks.push(Check::new(Subject::Closure, "true", "false", Verdict::No));
    } else if !stub.attachments.predicates.is_empty() {
        checks.push(Check::new(
            Subject::Closure,
            "true",
            "not asked",
            Verdict::Unknown,
        ));
    }
    checks
}

/// A stub of a nested scope that would match a request which arrived at the top level.
pub(crate) fn find_in_nested_scopes(
    scopes: &Scopes,
    request: &Request<'_>,
) -> Option<Arc<ActiveStub>> {
    scopes.list().iter().find_map(|scope| {
        let own = scope.table.index();
        let mut candidates = own.candidates(request);
        candidates
            .find(|stub| stub.when.test(request) == Verdict::Yes)
            .cloned()
    })
}

impl Comparison {
    /// Why no stub matches, as a clause. It names fields, and quotes nothing from the request.
    pub(crate) fn summary(&self) -> String {
        const MAX_NAMED_FIELDS: usize = 4;
        let Some(miss) = self.near_misses.first() else {
            return "there are no stubs".into();
        };
        let differences = miss
            .differences()
            .filter(|check| check.verdict == Verdict::No);
        let mut differences: Vec<&Check> = differences.collect();
        differences.dedup_by_key(|check| &check.field);
        let mut fields: Vec<&str> = differences
            .iter()
            .map(|check| check.field.as_str())
            .collect();
        let more = fields.split_off(fields.len().min(MAX_NAMED_FIELDS)).len();
        let reason = match (&differences[..], more) {
            ([], _) => "needs a body that was not read".into(),
            ([only], _) if only.subject == Subject::Times => "is used up".into(),
            ([only], _) if only.subject == Subject::Closure => "has a closure that said no".into(),
            (_, 0) => format!("differs in {}", fields.join(", ")),
            _ => format!("differs in {} and {more} more", fields.join(", ")),
        };
        format!("the closest, {}, {reason}", miss.candidate)
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.winner.is_none() && self.near_misses.is_empty() {
            return writeln!(f, "\nThere are no stubs.");
        }
        if let Some(winner) = &self.winner {
            for loser in self.outranked.iter().map(|loser| &loser.candidate) {
                writeln!(
                    f,
                    "\nOutranked: {loser} matches too, but {}.",
                    why_outranked(loser, &winner.candidate)
                )?;
            }
        }
        for (position, miss) in self.near_misses.iter().enumerate() {
            // Tables of stubs that are far off would bury the one that matters.
            let heading = match &self.winner {
                None if position == 0 => "Closest",
                None if miss.is_nearly_as_close_as(&self.near_misses[0]) => "Next",
                Some(_) if miss.is_related() => "Does not match",
                _ => break,
            };
            write!(
                f,
                "\n{heading}: {}\n{}",
                miss.candidate,
                render_checks(&miss.checks, 2)
            )?;
        }
        Ok(())
    }
}

fn why_outranked(loser: &ActiveStub, winner: &ActiveStub) -> &'static str {
    if loser.is_top_level != winner.is_top_level {
        "the scope's own stubs come first"
    } else if loser.priority < winner.priority {
        "has a lower priority"
    } else {
        "was added earlier"
    }
}
