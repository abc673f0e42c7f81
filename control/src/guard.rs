//! Access control: keeps foreign web pages, and clients without the token, out of the control API.

use std::net::IpAddr;

use http::header::*;
use http::{Method, Request, StatusCode};
use mock_asap_rules::Origin;
use subtle::ConstantTimeEq;

use crate::Settings;
use crate::error::ApiError;

/// Rejects a request from a foreign web page. Returns the `Origin` header if `--allow-origin` lists
/// it, as the response then needs CORS headers.
pub(crate) fn check_origin(
    settings: &Settings,
    headers: &HeaderMap,
) -> Result<Option<HeaderValue>, ApiError> {
    let host = headers
        .get(HOST)
        .and_then(|host| host.to_str().ok())
        .unwrap_or_default();
    // Stops DNS rebinding, where a page points its own host name at this machine to be same-origin.
    if settings.token.is_none() && !is_localhost_or_address(host) {
        return Err(ApiError::forbidden(format!(
            "the control API is not served as {host:?}; ask for localhost or an address, or start the proxy with --token"
        )));
    }
    let Some(value) = headers.get(ORIGIN) else {
        return Ok(None);
    };
    match value
        .to_str()
        .ok()
        .and_then(|origin| Origin::parse(origin).ok())
    {
        Some(origin) if origin.authority() == host => Ok(None),
        Some(origin) if settings.allowed_origins.contains(&origin) => Ok(Some(value.clone())),
        _ => Err(ApiError::forbidden(format!(
            "pages from {value:?} may not use the control API; --allow-origin lets one in"
        ))),
    }
}

fn is_localhost_or_address(authority: &str) -> bool {
    Origin::parse(&format!("http://{authority}"))
        .is_ok_and(|origin| origin.host == "localhost" || origin.host.parse::<IpAddr>().is_ok())
}

pub(crate) fn check_token(settings: &Settings, headers: &HeaderMap) -> Result<(), ApiError> {
    let Some(token) = &settings.token else {
        return Ok(());
    };
    let credentials = headers
        .get(AUTHORIZATION)
        .and_then(|value| value.to_str().ok()?.split_once(' '));
    let detail = match credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
        Some((_, given)) if given.trim().as_bytes().ct_eq(token.as_bytes()).into() => return Ok(()),
        Some(_) => "the token is wrong",
        None => {
            "send `Authorization: Bearer TOKEN`, with the token from --token or from the proxy's log"
        }
    };
    Err(ApiError::new(StatusCode::UNAUTHORIZED, detail).with_header(WWW_AUTHENTICATE, "Bearer"))
}

pub(crate) fn is_preflight<B>(request: &Request<B>) -> bool {
    request.method() == Method::OPTIONS
        && request
            .headers()
            .contains_key(ACCESS_CONTROL_REQUEST_METHOD)
}

pub(crate) fn add_cors_headers(origin: HeaderValue, headers: &mut HeaderMap) {
    headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    headers.insert(
        ACCESS_CONTROL_ALLOW_METHODS,
        HeaderValue::from_static("GET, POST, PUT, DELETE"),
    );
    headers.insert(
        ACCESS_CONTROL_ALLOW_HEADERS,
        HeaderValue::from_static("authorization, content-type"),
    );
    headers.insert(VARY, HeaderValue::from_static("Origin"));
}
