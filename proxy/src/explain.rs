//! Which stub a request would get, and why not the others.

use std::fmt;
use std::sync::Arc;

use mock_asap_rules::{Check, NearMiss, Request, Verdict, closest, render_checks};

use crate::offload;
use crate::scope::{Scope, Scopes};
use crate::table::Mounted;

// The checks that are no field of a `when`.
const CLOSURE: &str = "closure";
const TIMES: &str = "times";

/// How a request stands with a scope's stubs. `Display` lists those that do not get it.
pub struct Explanation {
    /// The stub that would take it. One with a closure takes it only if that agrees.
    pub winner: Option<NearMiss<Arc<Mounted>>>,
    /// Others that match too, but have a lower precedence.
    pub outranked: Vec<NearMiss<Arc<Mounted>>>,
    /// The closest of those that do not match.
    pub near_misses: Vec<NearMiss<Arc<Mounted>>>,
}

impl Scope {
    /// Explains a request without counting a hit, with at most `keep` stubs in each list. Call it on
    /// the proxy's runtime.
    pub fn explain(&self, request: Request<'_>, keep: usize) -> Explanation {
        self.explain_knowing(request, keep, &[])
    }

    /// `refused` are the stubs whose closures have said no to this request.
    pub(crate) fn explain_knowing(
        &self,
        request: Request<'_>,
        keep: usize,
        refused: &[u64],
    ) -> Explanation {
        let (layers, state) = (self.layers(), self.state());
        let request = &request.in_state(&state);
        let mut matching = Vec::new();
        let misses = layers.iter().filter_map(|stub| {
            let compared = NearMiss {
                checks: self.checks(stub, request, refused),
                candidate: stub.clone(),
            };
            if !compared.checks.iter().all(|check| {
                check.verdict == Verdict::Yes
                    || (check.field == CLOSURE && check.verdict == Verdict::Unknown)
            }) {
                return Some(compared);
            }
            if matching.len() <= keep {
                matching.push(compared);
            }
            None
        });
        let near_misses =
            offload::in_place_if_large(layers.len() * offload::ONE_EXPLANATION, || {
                closest(misses, keep)
            });
        let mut matching = matching.into_iter();
        Explanation {
            winner: matching.next(),
            outranked: matching.collect(),
            near_misses,
        }
    }

    fn checks(&self, stub: &Mounted, request: &Request<'_>, refused: &[u64]) -> Vec<Check> {
        let mut checks = stub.stub.when.explain(request);
        if let Some(times) = stub
            .stub
            .times
            .filter(|times| self.usage(stub).hits() >= *times)
        {
            let is_all_else_right = checks.iter().all(|check| check.verdict == Verdict::Yes);
            let plural = if times == 1 { "" } else { "s" };
            checks.push(Check {
                hint: is_all_else_right.then(|| {
                    format!("the stub matches, but has already taken its {times} request{plural}")
                }),
                ..Check::new(TIMES, format!("at most {times}"), "used up", Verdict::No)
            });
        }
        if refused.contains(&stub.id()) {
            checks.push(Check::new(CLOSURE, "true", "false", Verdict::No));
        } else if !stub.attachments.predicates.is_empty() {
            checks.push(Check::new(CLOSURE, "true", "not asked", Verdict::Unknown));
        }
        checks
    }
}

impl Explanation {
    /// Why no stub matches, in a part of one line.
    pub(crate) fn summary(&self) -> String {
        const MOST_NAMED: usize = 4;
        let Some(miss) = self.near_misses.first() else {
            return "there are no stubs".into();
        };
        let differences = miss
            .differences()
            .filter(|check| check.verdict == Verdict::No);
        let mut fields: Vec<&str> = differences.map(|check| check.field.as_str()).collect();
        fields.dedup();
        let more = fields.split_off(fields.len().min(MOST_NAMED)).len();
        let why = match (&fields[..], more) {
            ([], _) => "needs a body that was not read".into(),
            ([TIMES], _) => "is used up".into(),
            ([CLOSURE], _) => "has a closure that said no".into(),
            (_, 0) => format!("differs in {}", fields.join(", ")),
            _ => format!("differs in {} and {more} more", fields.join(", ")),
        };
        format!("the closest, {}, {why}", miss.candidate)
    }
}

impl Scopes {
    /// A stub of some scope that matches a request which is in none.
    pub(crate) fn scoped_stub_for(&self, request: &Request<'_>) -> Option<Arc<Mounted>> {
        self.all_nested().iter().find_map(|scope| {
            let own = scope.table.index();
            let mut candidates = own.candidates(request);
            candidates
                .find(|stub| stub.stub.when.test(request) == Verdict::Yes)
                .cloned()
        })
    }
}

impl fmt::Display for Explanation {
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
        for (place, miss) in self.near_misses.iter().enumerate() {
            // Tables of stubs that are far off would bury the one that matters.
            let lead = match &self.winner {
                None if place == 0 => "Closest",
                None if miss.rivals(&self.near_misses[0]) => "Next",
                Some(_) if miss.is_related() => "Does not match",
                _ => break,
            };
            write!(
                f,
                "\n{lead}: {}\n{}",
                miss.candidate,
                render_checks(&miss.checks, 2)
            )?;
        }
        Ok(())
    }
}

fn why_outranked(loser: &Mounted, winner: &Mounted) -> &'static str {
    if loser.is_top_level != winner.is_top_level {
        "the scope's own stubs come first"
    } else if loser.stub.priority < winner.stub.priority {
        "has a lower priority"
    } else {
        "was added earlier"
    }
}
