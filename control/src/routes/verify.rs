//! Checks what was sent.

use http::StatusCode;
use mock_asap_rules::Verification;
use serde_json::{Value, json};

use super::explain::checks_json;
use super::requests::listing;
use crate::call::Call;
use crate::problem::Problem;
use crate::reply::{self, Reply};

pub(super) async fn verify(mut call: Call) -> Reply {
    let expected = call.document(Verification::read).await?;
    let report = tokio::select! {
        biased;
        () = call.scope.ended() => return Err(Problem::not_found("the scope ended while the verification waited")),
        report = call.proxy.verify(&call.scope, &expected, &[]) => report,
    };
    let count = report.matched.len();
    if report.passed() {
        return Ok(reply::typed(
            "application/json",
            listing(
                &format!("\"count\":{count},\"dropped\":{}", report.dropped),
                report.matched,
                false,
            ),
        ));
    }
    let near_misses = report.near_misses.iter().map(|miss| {
        json!({ "request": miss.candidate.to_json(false), "checks": checks_json(&miss.checks) })
    });
    Err(
        Problem::new(StatusCode::CONFLICT, report.to_string().trim_end())
            .with("count", count)
            .with("dropped", report.dropped)
            .with("near_misses", near_misses.collect::<Vec<Value>>())
            .with("callback_failures", report.callback_failures.clone()),
    )
}
