//! Explains which stub a request would match, and why not the others.

use std::sync::Arc;

use http::{HeaderMap, Method, StatusCode};
use mock_asap_proxy::ActiveStub;
use mock_asap_proxy::explain::{Explanation, RequestToExplain};
use mock_asap_proxy::journal::Content;
use mock_asap_rules::document::{DocumentError, Node};
use mock_asap_rules::{Charset, Check, HeaderEdits, NearMiss, Url, Verdict};
use serde_json::{Value, json};

use crate::api_request::ApiRequest;
use crate::error::ApiError;
use crate::response::{self, ApiResult};

enum ExplainInput {
    RequestParts(Box<RequestParts>),
    InJournal(String),
}

struct RequestParts {
    method: Method,
    url: Url,
    headers: HeaderMap,
    body: Content,
}

pub(super) async fn explain(mut request: ApiRequest) -> ApiResult {
    let input = request.read_document(read).await?;
    request
        .run_blocking(|request| {
            let parts = match input {
                ExplainInput::RequestParts(parts) => *parts,
                ExplainInput::InJournal(id) => from_journal(&request, &id)?,
            };
            let to_explain = RequestToExplain {
                method: &parts.method,
                url: &parts.url,
                headers: &parts.headers,
                body: &parts.body,
            };
            let explained = to_explain.explain(&request.proxy, &request.scope);
            response::json(StatusCode::OK, &result_json(&explained))
        })
        .await
}

fn from_journal(request: &ApiRequest, id: &str) -> Result<RequestParts, ApiError> {
    let entry = request.entry(id)?;
    let headers = entry.request.headers();
    let content = entry.request.content(&headers);
    Ok(RequestParts {
        method: entry.method.clone(),
        url: entry.url.clone(),
        headers,
        body: content,
    })
}

fn read(node: &Node) -> Result<ExplainInput, DocumentError> {
    let fields = node.fields(&["method", "url", "headers", "body", "json", "request"])?;
    if let Some(id) = fields.get("request") {
        return match fields.iter().count() {
            1 => Ok(ExplainInput::InJournal(id.text()?.to_owned())),
            _ => Err(id.invalid("`request` names one in the journal, and stands alone")),
        };
    }
    let method = |node: &Node| {
        node.text()?
            .to_ascii_uppercase()
            .parse()
            .map_err(|_| node.expected("a method"))
    };
    let url = fields.require("url")?;
    let mut headers = HeaderMap::new();
    for (name, values) in fields
        .read_with("headers", HeaderEdits::read)?
        .unwrap_or_default()
        .0
    {
        for value in values {
            headers
                .try_append(&name, value)
                .map_err(|_| node.invalid("too many header fields"))?;
        }
    }
    let body = match (fields.get("body"), fields.get("json")) {
        (Some(_), Some(json)) => return Err(json.invalid("give `body` or `json`, not both")),
        (Some(body), None) => body.text()?.to_owned(),
        (None, Some(json)) => json.to_json()?.to_string(),
        (None, None) => String::new(),
    };
    // A client would send the text in the charset that it declares.
    let encoded = Charset::of(&headers).and_then(|charset| charset.encode(&body).ok());
    Ok(ExplainInput::RequestParts(Box::new(RequestParts {
        method: fields.read_with("method", method)?.unwrap_or(Method::GET),
        url: Url::parse(url.text()?).map_err(|error| url.invalid(error))?,
        headers,
        body: Content::whole(encoded.unwrap_or(body.into()).into()),
    })))
}

fn result_json(explained: &Explanation) -> Value {
    let stubs = &explained.stubs;
    let groups = [
        (stubs.winner.as_slice(), "wins"),
        (&stubs.outranked, "outranked"),
        (&stubs.near_misses, "differs"),
    ];
    let candidates = groups
        .into_iter()
        .flat_map(|(group, result)| group.iter().map(move |stub| candidate(stub, result)));
    json!({
        "stub": stubs.winner.as_ref().map(|winner| winner.candidate.id().to_string()),
        "outcome": explained.outcome.as_str(),
        "candidates": candidates.collect::<Vec<_>>(),
        "message": explained.message,
    })
}

fn candidate(compared: &NearMiss<Arc<ActiveStub>>, result: &str) -> Value {
    let label = &compared.candidate.label;
    json!({
        "id": label.id.to_string(),
        "name": label.name,
        "source": label.source(),
        "result": result,
        "checks": checks_json(&compared.checks),
    })
}

pub(super) fn checks_json(checks: &[Check]) -> Vec<Value> {
    let json = |check: &Check| {
        let matches = match check.verdict {
            Verdict::Yes => Some(true),
            Verdict::No => Some(false),
            Verdict::Unknown => None,
        };
        json!({
            "field": check.field,
            "expected": check.expected,
            "actual": check.actual,
            "matches": matches,
            "hint": check.hint,
        })
    };
    checks.iter().map(json).collect()
}
