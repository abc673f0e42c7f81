//! Keeps what a stub has caused out of a browser's cache, where it would outlive the stub.

use http::header::{ACCESS_CONTROL_MAX_AGE, IF_MODIFIED_SINCE, IF_NONE_MATCH};
use http::{HeaderMap, HeaderValue, Method, request};
use mock_asap_rules::{Fault, Forward, Respond, Source};

use crate::headers;

/// Whether a browser could keep the response that `respond` gets from a real server, although it may
/// differ from the one without the stub. `transform` decides by itself, once it has seen the body.
pub(super) fn must_forbid(method: &Method, respond: &Respond) -> bool {
    is_cacheable(method) && changes_real_response(respond)
}

fn is_cacheable(method: &Method) -> bool {
    matches!(*method, Method::GET | Method::HEAD)
}

fn changes_real_response(respond: &Respond) -> bool {
    let fault = respond.shape.as_ref().and_then(|shape| shape.fault);
    respond.status.is_some()
        || !respond.headers.0.is_empty()
        || respond.forces_cors
        || matches!(fault, Some(Fault::Truncate))
        || matches!(&respond.source, Source::Forward(rule) if changes_request(rule))
}

/// Browsers keep a preflight's result in a cache of its own, for five seconds by default.
pub(super) fn forbid_caching_preflight(headers: &mut HeaderMap) {
    headers::forbid_caching(headers);
    headers.insert(ACCESS_CONTROL_MAX_AGE, HeaderValue::from_static("0"));
}

pub(super) fn changes_request(rule: &Forward) -> bool {
    rule.to.is_some() || !rule.strip.is_empty() || !rule.headers.0.is_empty()
}

/// For `--no-cache`: with a 304, a browser would use what it had stored earlier.
pub(super) fn remove_validators(head: &mut request::Parts) {
    if is_cacheable(&head.method) {
        headers::remove_where(&mut head.headers, |name| {
            matches!(*name, IF_NONE_MATCH | IF_MODIFIED_SINCE)
        });
    }
}
