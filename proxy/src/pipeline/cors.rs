//! Automatic CORS: lets pages read the responses that the proxy makes in a server's place.

use http::header::{
    ACCESS_CONTROL_ALLOW_CREDENTIALS, ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS,
    ACCESS_CONTROL_ALLOW_ORIGIN, ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_REQUEST_HEADERS,
    ACCESS_CONTROL_REQUEST_METHOD, CACHE_CONTROL, CONTENT_LENGTH, CONTENT_TYPE, ORIGIN, SET_COOKIE,
    VARY,
};
use http::{HeaderMap, HeaderName, HeaderValue, Method, Response, StatusCode};
use mock_asap_rules::Origin;

use super::{Exchange, caching};
use crate::body::Body;
use crate::config::Config;
use crate::protocol::client_request::ClientRequest;
use crate::{headers, upstream};

/// The method that a preflight asks about, if this request is one from a page that is allowed.
pub(super) fn requested_method(exchange: &Exchange) -> Option<Method> {
    if exchange.method() != Method::OPTIONS {
        return None;
    }
    allowed_origin(&exchange.proxy().config, exchange.request())?;
    Method::from_bytes(
        exchange
            .headers()
            .get(ACCESS_CONTROL_REQUEST_METHOD)?
            .as_bytes(),
    )
    .ok()
}

pub(super) fn preflight_response(exchange: &Exchange) -> Response<Body> {
    let mut response = Response::new(Body::default());
    *response.status_mut() = StatusCode::NO_CONTENT;
    caching::forbid_caching_preflight(response.headers_mut());
    add_headers(&exchange.proxy().config, exchange.request(), &mut response);
    let grants = [
        (ACCESS_CONTROL_REQUEST_METHOD, ACCESS_CONTROL_ALLOW_METHODS),
        (ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_ALLOW_HEADERS),
        (
            HeaderName::from_static("access-control-request-private-network"),
            HeaderName::from_static("access-control-allow-private-network"),
        ),
    ];
    let headers = response.headers_mut();
    for (asked, granted) in grants {
        for value in exchange.headers().get_all(asked) {
            headers.append(&granted, value.clone());
        }
    }
    response
}

/// These replace the CORS headers that a real server has sent.
pub(super) fn add_headers(config: &Config, request: &ClientRequest, response: &mut Response<Body>) {
    let Some(origin) = allowed_origin(config, request) else {
        return;
    };
    let headers = response.headers_mut();
    // With credentials, `*` is not a wildcard, so the headers are listed by name.
    let exposed: Vec<&str> = headers
        .keys()
        .filter(|name| needs_exposing(name))
        .map(HeaderName::as_str)
        .collect();
    if let Some(exposed) = HeaderValue::try_from(exposed.join(", "))
        .ok()
        .filter(|value| !value.is_empty())
    {
        headers.insert(ACCESS_CONTROL_EXPOSE_HEADERS, exposed);
    }
    headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, origin.clone());
    headers.insert(
        ACCESS_CONTROL_ALLOW_CREDENTIALS,
        HeaderValue::from_static("true"),
    );
    vary_by_origin(headers);
}

/// Without this, a cache would give a page the response that had no CORS headers, or another page's.
pub(super) fn vary_by_origin(headers: &mut HeaderMap) {
    if !headers::has_token(headers, &VARY, "origin") {
        headers.append(VARY, HeaderValue::from_static("Origin"));
    }
}

fn needs_exposing(name: &HeaderName) -> bool {
    !matches!(
        *name,
        CACHE_CONTROL | CONTENT_LENGTH | CONTENT_TYPE | SET_COOKIE
    ) && !name.as_str().starts_with("access-control-")
}

/// Any web page can make a browser send a request directly to the proxy. For such a request, only
/// pages on loopback and those of `--cors-origin` are allowed.
fn allowed_origin<'a>(config: &Config, request: &'a ClientRequest) -> Option<&'a HeaderValue> {
    let origin = request.head().headers.get(ORIGIN)?;
    let is_loopback = || {
        let host = Origin::parse(origin.to_str().ok()?).ok()?.host;
        Some(
            upstream::addresses_without_dns(&host, 0)?
                .iter()
                .all(|address| address.ip().is_loopback()),
        )
    };
    let is_listed = || {
        let origin = origin.to_str().unwrap_or_default();
        (config.cors_origins.iter()).any(|listed| listed.matches(origin))
    };
    (!request.target().is_direct || is_listed() || is_loopback() == Some(true)).then_some(origin)
}
