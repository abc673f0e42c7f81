//! Lets pages read what the proxy answers in a server's place.

use http::header::*;
use http::{Method, Response, StatusCode};
use mock_asap_rules::Origin;

use crate::body::Body;
use crate::exchange::Exchange;
use crate::{fields, upstream};

/// The method that a preflight asks about, if this request is one from a page that is allowed.
pub(crate) fn announced_method(exchange: &Exchange) -> Option<Method> {
    if exchange.head.method != Method::OPTIONS {
        return None;
    }
    allowed_origin(exchange)?;
    Method::from_bytes(
        exchange
            .head
            .headers
            .get(ACCESS_CONTROL_REQUEST_METHOD)?
            .as_bytes(),
    )
    .ok()
}

pub(super) fn answer_preflight(exchange: &Exchange) -> Response<Body> {
    let mut response = Response::new(Body::default());
    *response.status_mut() = StatusCode::NO_CONTENT;
    super::forbid_caching(&mut response);
    allow(exchange, &mut response);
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
        for value in exchange.head.headers.get_all(asked) {
            headers.append(&granted, value.clone());
        }
    }
    // Browsers keep a preflight's answer for five seconds otherwise, which would outlast a reset.
    headers.insert(ACCESS_CONTROL_MAX_AGE, HeaderValue::from_static("0"));
    response
}

pub(crate) fn allow(exchange: &Exchange, response: &mut Response<Body>) {
    let Some(origin) = allowed_origin(exchange) else {
        return;
    };
    let headers = response.headers_mut();
    // With credentials `*` is no wildcard, so the fields are named.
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
    if !fields::lists(headers, &VARY, "origin") {
        headers.append(VARY, HeaderValue::from_static("Origin"));
    }
}

fn needs_exposing(name: &HeaderName) -> bool {
    !matches!(
        *name,
        CACHE_CONTROL | CONTENT_LENGTH | CONTENT_TYPE | SET_COOKIE
    ) && !name.as_str().starts_with("access-control-")
}

/// Any web page can make a browser ask the proxy directly, so there only local pages may read.
fn allowed_origin(exchange: &Exchange) -> Option<&HeaderValue> {
    let origin = exchange.head.headers.get(ORIGIN)?;
    let is_loopback = || {
        let host = Origin::parse(origin.to_str().ok()?).ok()?.host;
        Some(
            upstream::addresses_without_dns(&host, 0)?
                .iter()
                .all(|address| address.ip().is_loopback()),
        )
    };
    (!exchange.target.is_direct || is_loopback() == Some(true)).then_some(origin)
}
