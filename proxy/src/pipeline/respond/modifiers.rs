//! Applies `status`, `headers`, `trailers` and CORS to the response from a source.

use std::future::ready;

use http::header::{CACHE_CONTROL, CONTENT_LENGTH, ORIGIN, TRAILER, TRANSFER_ENCODING, VARY};
use http::{HeaderMap, HeaderName, HeaderValue, Method, Response, StatusCode};
use http_body::Body as _;
use http_body_util::{BodyExt, BodyStream, StreamBody};
use mock_asap_rules::{BodyKind, HeaderEdits, Respond, Source};

use super::charset;
use crate::body::Body;
use crate::headers;
use crate::pipeline::plan::Plan;
use crate::pipeline::{Exchange, caching, cors};

/// `is_local` says that the proxy has made the whole response. `rendered` are the headers' templates.
pub(super) fn apply(
    exchange: &Exchange,
    plan: &Plan<'_>,
    is_local: bool,
    rendered: &HeaderEdits,
    response: &mut Response<Body>,
) {
    let (respond, method) = (plan.respond, exchange.method());
    let is_real = exchange.is_forwarded() && response.status() != StatusCode::SWITCHING_PROTOCOLS;
    if is_local {
        set_content_length(method, respond, response);
    }
    if is_local || (is_real && caching::must_forbid(method, respond)) {
        headers::forbid_caching(response.headers_mut());
    }
    override_status(method, respond, response);
    let set_headers = |response: &mut Response<Body>| {
        headers::apply_edits(&respond.headers, response.headers_mut());
        headers::apply_edits(rendered, response.headers_mut());
    };
    set_headers(response);
    if plan.cors && (is_local || (is_real && plan.forces_cors)) {
        if exchange.headers().contains_key(ORIGIN) {
            cors::add_headers(&exchange.proxy().config, exchange.request(), response);
            // CORS headers that the stub sets itself win over the automatic ones.
            set_headers(response);
        }
        if is_cacheable(respond, response.headers()) {
            cors::vary_by_origin(response.headers_mut());
        }
    }
    if let Some(kind) = body_kind(respond, response) {
        charset::encode(kind, response);
    }
    if let Some(trailers) = &respond.trailers
        && method != Method::HEAD
        && !has_no_body(response.status())
    {
        add_trailers(trailers, response);
    }
}

/// A stub with no body may tell a HEAD request the length of the body that a GET would get.
fn set_content_length(method: &Method, respond: &Respond, response: &mut Response<Body>) {
    let stated = || headers::parse_digits(respond.headers.first(&CONTENT_LENGTH)?.as_bytes());
    let length = match response.body().size_hint().exact() {
        Some(0) if method == Method::HEAD => stated().or(Some(0)),
        length => length,
    };
    if let Some(length) = length {
        response.headers_mut().insert(CONTENT_LENGTH, length.into());
    }
}

fn override_status(method: &Method, respond: &Respond, response: &mut Response<Body>) {
    let original = response.status();
    let Some(status) = respond
        .status
        .filter(|status| *status != original && original != StatusCode::SWITCHING_PROTOCOLS)
    else {
        return;
    };
    *response.status_mut() = status;
    response
        .extensions_mut()
        .remove::<hyper::ext::ReasonPhrase>();
    // Unlike the other two, a 205 is framed as if it could have a body (RFC 9110, section 15.3.6).
    let is_reset = status == StatusCode::RESET_CONTENT;
    if is_reset || has_no_body(status) || (has_no_body(original) && method != Method::HEAD) {
        *response.body_mut() = Body::default();
        headers::remove_where(response.headers_mut(), |name| {
            name == CONTENT_LENGTH || name == TRANSFER_ENCODING
        });
    }
    if is_reset {
        response.headers_mut().insert(CONTENT_LENGTH, 0.into());
    }
}

fn has_no_body(status: StatusCode) -> bool {
    matches!(status, StatusCode::NO_CONTENT | StatusCode::NOT_MODIFIED)
}

/// Whether the stub lets a cache keep the response, and has not removed `Vary`.
fn is_cacheable(respond: &Respond, headers: &HeaderMap) -> bool {
    let removes_vary = |(name, values): &(HeaderName, Vec<_>)| name == VARY && values.is_empty();
    !respond.headers.0.is_empty()
        && !headers::has_token(headers, &CACHE_CONTROL, "no-store")
        && !respond.headers.0.iter().any(removes_vary)
}

/// `None` if the body needs no change of charset.
fn body_kind(respond: &Respond, response: &mut Response<Body>) -> Option<BodyKind> {
    match &respond.source {
        // The source's own content type says UTF-8.
        Source::Inline(inline) if inline.keeps_bytes || respond.headers.0.is_empty() => None,
        Source::Inline(inline) => Some(inline.kind),
        _ => response.extensions_mut().remove::<BodyKind>(),
    }
}

/// They replace a real server's trailers of the same names. HTTP/1.1 can send them only after
/// chunks, so the body's length is hidden.
fn add_trailers(trailers: &HeaderMap, response: &mut Response<Body>) {
    let headers = response.headers_mut();
    headers::remove_where(headers, |name| name == CONTENT_LENGTH);
    let names = trailers.keys().map(HeaderName::as_str);
    let unannounced =
        Vec::from_iter(names.filter(|name| !headers::has_token(headers, &TRAILER, name)));
    if let Ok(names) = HeaderValue::try_from(unannounced.join(", "))
        && !names.is_empty()
    {
        let _ = headers.try_append(TRAILER, names);
    }
    let body = std::mem::take(response.body_mut()).with_trailers(ready(Some(Ok(trailers.clone()))));
    *response.body_mut() = Body::new(StreamBody::new(BodyStream::new(body)));
}
