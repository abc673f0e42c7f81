//! The inspector: a page and its files, which contain no data and so need no token.

use http::header::{CONTENT_SECURITY_POLICY, X_FRAME_OPTIONS};
use http::{HeaderValue, StatusCode};

use crate::api_request::ApiRequest;
use crate::error::ApiError;
use crate::response::{self, ApiResult};

/// No Trusted Types policy is allowed, so the browser itself refuses to turn a string into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

const PAGE: &str = include_str!("../../inspector/index.html");

macro_rules! embed {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../inspector/", $name)))),*]
    };
}

static FILES: &[(&str, &str)] = embed![
    "api.js",
    "dialogs.css",
    "dom.js",
    "draft.js",
    "editor.js",
    "feed.js",
    "format.js",
    "icon.svg",
    "journal.js",
    "json.js",
    "layout.css",
    "list.css",
    "main.js",
    "message.js",
    "notice.js",
    "pane.css",
    "request-pane.js",
    "scopes.js",
    "stubs.js",
    "theme.css",
    "token.js",
    "toolbar.js",
    "traffic.js",
    "verdict.js",
    "watch.js",
    "windowed-list.js",
    "yaml.js",
];

pub(super) async fn page() -> ApiResult {
    with_security_headers("text/html; charset=utf-8", PAGE)
}

pub(super) async fn file(request: ApiRequest) -> ApiResult {
    let (name, text) = FILES
        .iter()
        .find(|(name, _)| *name == request.id)
        .ok_or_else(|| {
            ApiError::not_found(format!("the inspector has no file {:?}", request.id))
        })?;
    let content_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    with_security_headers(content_type, text)
}

fn with_security_headers(content_type: &'static str, text: &'static str) -> ApiResult {
    let mut response = response::bytes(StatusCode::OK, content_type, text);
    let headers = response.headers_mut();
    headers.insert(CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
    headers.insert(X_FRAME_OPTIONS, HeaderValue::from_static("DENY"));
    Ok(response)
}
