//! Verifies the requests in the journal.

use http::StatusCode;
use mock_asap_rules::Verification;
use serde_json::{Value, json};

use super::explain::checks_json;
use super::requests::listing;
use crate::api_request::ApiRequest;
use crate::error::ApiError;
use crate::response::{self, ApiResult};

pub(super) async fn verify(mut request: ApiRequest) -> ApiResult {
    let expected = request.read_document(Verification::read).await?;
    for warning in &expected.warnings {
        (request.proxy.log).warn(format_args!("a verification: {warning}"));
    }
    let report = tokio::select! {
        biased;
        () = request.scope.ended() => return Err(ApiError::not_found("the scope ended while the verification waited")),
        report = mock_asap_proxy::verify::verify(&request.proxy,&request.scope, &expected, &[]) => report,
    };
    let count = report.matched.len();
    if report.passed() {
        let mut fields = format!("\"count\":{count},\"dropped\":{}", report.dropped);
        if !expected.warnings.is_empty() {
            fields += &format!(",\"warnings\":{}", json!(expected.warnings));
        }
        return Ok(response::with_body(
            "application/json",
            listing(&fields, report.matched, false),
        ));
    }
    let near_misses = report.near_misses.iter().map(|miss| {
        json!({ "request": miss.candidate.to_json(false), "checks": checks_json(&miss.checks) })
    });
    Err(
        ApiError::new(StatusCode::CONFLICT, report.to_string().trim_end())
            .with("count", count)
            .with("dropped", report.dropped)
            .with("near_misses", near_misses.collect::<Vec<Value>>())
            .with("callback_failures", report.callback_failures.clone()),
    )
}
