//! Says which stub a request would get, and why not the others.

use std::sync::Arc;

use bytes::Bytes;
use http::{HeaderMap, Method, StatusCode};
use mock_asap_proxy::Mounted;
use mock_asap_rules::document::{Invalid, Node};
use mock_asap_rules::{Check, HeaderEdits, NearMiss, Request, Url, Verdict};
use serde_json::{Value, json};

use crate::call::Call;
use crate::reply::{self, Reply};

const LISTED: usize = 10;

enum Subject {
    Described(Box<Described>),
    InJournal(String),
}

struct Described {
    method: Method,
    url: Url,
    headers: HeaderMap,
    /// `None` if the journal has only a part of it.
    body: Option<Bytes>,
}

pub(super) async fn explain(mut call: Call) -> Reply {
    call.query([])?;
    let subject = call.document(read).await?;
    call.blocking(|call| {
        let Described {
            method,
            url,
            headers,
            body,
        } = match subject {
            Subject::Described(described) => *described,
            Subject::InJournal(id) => {
                let entry = call.entry(&id)?;
                let headers = entry.request.headers();
                let content = entry.request.content(&headers);
                Described {
                    method: entry.method.clone(),
                    url: entry.url.clone(),
                    headers,
                    body: content.is_whole.then_some(content.bytes),
                }
            }
        };
        let request = match &body {
            Some(body) => Request::new(&method, &url, &headers)
                .with_body(body, call.proxy.config.limits.json_depth),
            None => Request::new(&method, &url, &headers),
        };
        let explanation = call.scope.explain(&request, LISTED);
        let (outcome, fate) = match &explanation.winner {
            Some(winner) => ("stubbed", format!("would get {}", winner.candidate)),
            None if call.proxy.config.block_unmatched => (
                "blocked",
                "matches no stub, and would be blocked".to_owned(),
            ),
            None => (
                "passed",
                "matches no stub, and would be passed through".to_owned(),
            ),
        };
        let doubt = match body {
            Some(_) => "",
            None => "\nThe journal has only a part of its body, so stubs that test the body count as not matching.\n",
        };
        let candidates = (explanation
            .winner
            .iter()
            .map(|stub| candidate(stub, "wins")))
        .chain(
            explanation
                .outranked
                .iter()
                .map(|stub| candidate(stub, "outranked")),
        )
        .chain(
            explanation
                .near_misses
                .iter()
                .map(|stub| candidate(stub, "differs")),
        );
        let answer = json!({
            "stub": explanation.winner.as_ref().map(|winner| winner.candidate.id().to_string()),
            "outcome": outcome,
            "candidates": candidates.collect::<Vec<_>>(),
            "message": format!("{method} {url} {fate}\n{doubt}{explanation}").trim_end(),
        });
        reply::json(StatusCode::OK, &answer)
    })
    .await
}

fn read(node: &Node) -> Result<Subject, Invalid> {
    let fields = node.fields(&["method", "url", "headers", "body", "json", "request"])?;
    if let Some(id) = fields.get("request") {
        return match fields.iter().count() {
            1 => Ok(Subject::InJournal(id.text()?.to_owned())),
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
    Ok(Subject::Described(Box::new(Described {
        method: fields.read_with("method", method)?.unwrap_or(Method::GET),
        url: Url::parse(url.text()?).map_err(|why| url.invalid(why))?,
        headers,
        body: Some(body.into()),
    })))
}

fn candidate(compared: &NearMiss<Arc<Mounted>>, result: &str) -> Value {
    let label = &compared.candidate.label;
    json!({ "id": label.id.to_string(), "name": label.name, "source": label.source(), "result": result, "checks": checks_json(&compared.checks) })
}

pub(super) fn checks_json(checks: &[Check]) -> Vec<Value> {
    let json = |check: &Check| {
        let matches = match check.verdict {
            Verdict::Yes => Some(true),
            Verdict::No => Some(false),
            Verdict::Unknown => None,
        };
        json!({ "field": check.field, "expected": check.expected, "actual": check.actual, "matches": matches, "hint": check.hint })
    };
    checks.iter().map(json).collect()
}
