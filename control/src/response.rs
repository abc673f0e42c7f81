//! Successful responses.

use std::convert::Infallible;

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use http::header::{CACHE_CONTROL, CONTENT_LENGTH, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use http::{HeaderValue, Response, StatusCode};
use http_body::Frame;
use http_body_util::StreamBody;
use mock_asap_proxy::body::Body;
use serde::Serialize;

use crate::error::ApiError;

pub(crate) type ApiResult = Result<Response<Body>, ApiError>;

pub(crate) fn json(status: StatusCode, value: &impl Serialize) -> ApiResult {
    let mut text = serde_json::to_vec(value).map_err(ApiError::internal)?;
    text.push(b'\n');
    Ok(bytes(status, "application/json", text))
}

pub(crate) fn bytes(
    status: StatusCode,
    content_type: &'static str,
    content: impl Into<Bytes>,
) -> Response<Body> {
    let content = content.into();
    let length = content.len();
    let mut response = with_body(content_type, Body::whole(content));
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_LENGTH, length.into());
    response
}

pub(crate) fn with_body(content_type: &'static str, body: Body) -> Response<Body> {
    let mut response = Response::new(body);
    let headers = response.headers_mut();
    headers.insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

/// A body that is produced chunk by chunk as it is sent.
pub(crate) fn streamed_body(chunks: impl Iterator<Item = String> + Send + 'static) -> Body {
    let frames = stream::iter(chunks).then(async |piece| {
        tokio::task::consume_budget().await;
        Ok::<_, Infallible>(Frame::data(Bytes::from(piece)))
    });
    Body::new(StreamBody::new(frames))
}

pub(crate) fn no_content() -> Response<Body> {
    let mut response = Response::new(Body::default());
    *response.status_mut() = StatusCode::NO_CONTENT;
    response
}
