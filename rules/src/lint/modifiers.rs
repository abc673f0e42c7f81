//! Modifiers that have no effect beside their source, or beside each other.

use http::StatusCode;

use super::Lint;
use crate::document::Node;
use crate::{Fault, Respond, Stub};

/// What only goes into a response. A real server or a callback still gets the request.
const RESPONSE_ONLY: [&str; 10] = [
    "text", "html", "json", "base64", "file", "static", "sse", "status", "headers", "throttle",
];

pub(super) fn check(lint: &mut Lint, node: &Node, respond: &Respond) {
    let Some(shape) = &respond.shape else {
        return;
    };
    let has_no_body = matches!(
        respond.status,
        Some(StatusCode::NO_CONTENT | StatusCode::NOT_MODIFIED)
    );
    match (shape.fault, node.get("fault")) {
        (Some(Fault::Truncate), Some(fault)) if has_no_body => lint.warn(
            fault,
            "`fault: truncate` has no body to cut short with this status; write `fault: close`",
        ),
        (Some(Fault::Reset | Fault::Close | Fault::Hang), Some(fault)) => {
            check_unanswered(lint, node, fault);
        }
        _ => {}
    }
    if let Some(throttle) = node.get("throttle").filter(|_| has_no_body) {
        let message = "`throttle` slows only a body, and this status has none; use `delay`";
        lint.warn(throttle, message);
    }
}

/// Compares a backdoor's own modifiers with those of its `resolved` or `rejected`.
pub(super) fn check_nested(lint: &mut Lint, outer: &Node, inner: &Node) {
    if let (Some(_), Some(status)) = (outer.get("status"), inner.get("status")) {
        let message = "this `status` has no effect, as the one beside `backdoor` replaces it";
        lint.warn(status, message);
    }
    if let Some(cors) = inner.get("cors")
        && (outer.flag("cors"), inner.flag("cors")) == (Some(false), Some(true))
    {
        let message = "`cors: true` has no effect, as `cors: false` is beside `backdoor`";
        lint.warn(cors, message);
    }
}

pub(super) fn check_times(lint: &mut Lint, node: &Node, stub: &Stub) {
    let responses = stub.responses().count() as u64;
    if let (Some(at), Some(times)) = (node.get("times"), stub.times)
        && times < responses
    {
        let message = format!(
            "`times` counts requests, so the sequence ends after {times} of its {responses} \
             responses; write `times: {responses}`, or leave it out"
        );
        lint.warn(at, message);
    }
}

fn check_unanswered(lint: &mut Lint, node: &Node, fault: &Node) {
    let name = fault.scalar().unwrap_or_default();
    let is_unused = |field: &&str| match (node.get(field), *field) {
        // The Rust builders start from a status.
        (Some(status), "status") => status.scalar() != Some("200"),
        (given, _) => given.is_some(),
    };
    let unused: Vec<&str> = RESPONSE_ONLY.into_iter().filter(is_unused).collect();
    if !unused.is_empty() {
        let message = format!(
            "`fault: {name}` sends no response, so `{}` would never be seen; \
             to break off a response, write `fault: truncate`",
            unused.join("`, `")
        );
        lint.warn(fault, message);
    }
    if let Some(delay) = node.get("delay").filter(|_| name == "hang") {
        let message =
            "`delay` does not end `fault: hang`; to hang up after it, write `fault: close`";
        lint.warn(delay, message);
    }
}
