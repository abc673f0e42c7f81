//! The refusal of a request that no stub matches, with the stubs that came closest.

use std::fmt::Write;

use mock_asap_rules::{Check, NearMiss, Verdict, closest, render_checks};

use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::offload;

const SHOWN: usize = 3;
/// Explaining one stub costs about as much as reading this many bytes.
const COST_OF_A_STUB: usize = 1024;

pub(super) fn explain(exchange: &Exchange) -> Failure {
    let table = exchange.link.proxy.table.index();
    let misses = offload::in_place_if_large(table.len() * COST_OF_A_STUB, || {
        let request = exchange.view();
        let misses = table.iter().map(|stub| {
            let mut checks = stub.stub().when.explain(&request);
            if stub.is_used_up() {
                let (expected, actual) = (format!("at most {}", stub.hits()), "used up".to_owned());
                checks.push(Check {
                    field: "times".into(),
                    expected,
                    actual,
                    verdict: Verdict::No,
                    hint: None,
                });
            }
            NearMiss {
                candidate: stub,
                checks,
            }
        });
        closest(misses, SHOWN)
    });

    let mut message = format!(
        "no stub matches, and unmatched requests are blocked\n\n  {} {}\n",
        exchange.head.method, exchange.target.url
    );
    if misses.is_empty() {
        message += "\nThere are no stubs.";
    }
    for (place, miss) in misses.iter().enumerate() {
        let lead = if place == 0 { "Closest" } else { "Next" };
        let _ = write!(
            message,
            "\n{lead}: {}\n{}\n",
            miss.candidate,
            render_checks(&miss.checks, 2).trim_end()
        );
    }
    Cause::Unmatched.because(message)
}
