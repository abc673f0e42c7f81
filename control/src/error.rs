//! The control API's errors, which are sent as problem details (RFC 9457).

use http::{HeaderName, HeaderValue, Response, StatusCode};
use mock_asap_proxy::body::Body;
use mock_asap_rules::RuleError;
use serde_json::{Map, Value};

use crate::response;

pub(crate) struct ApiError {
    status: StatusCode,
    members: Map<String, Value>,
    header: Option<Box<(HeaderName, HeaderValue)>>,
}

impl ApiError {
    pub(crate) fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        Self {
            status,
            members: Map::new(),
            header: None,
        }
        .with("type", "about:blank")
        .with("title", status.canonical_reason())
        .with("status", status.as_u16())
        .with("detail", detail.into())
    }

    pub(crate) fn bad_request(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail)
    }

    pub(crate) fn forbidden(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::FORBIDDEN, detail)
    }

    pub(crate) fn not_found(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    pub(crate) fn no_stub(id: &str) -> Self {
        Self::not_found(format!("there is no stub with the id {id:?}"))
    }

    pub(crate) fn no_scope(id: &str) -> Self {
        Self::not_found(format!(
            "there is no scope {id:?}: it never existed, was deleted, or has expired"
        ))
    }

    pub(crate) fn internal(cause: impl ToString) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, cause.to_string())
    }

    /// Adds an extension member, unless it is null.
    pub(crate) fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        let value = value.into();
        if !value.is_null() {
            self.members.insert(name.to_owned(), value);
        }
        self
    }

    pub(crate) fn with_header(mut self, name: HeaderName, value: &str) -> Self {
        self.header = HeaderValue::try_from(value)
            .ok()
            .map(|value| Box::new((name, value)));
        self
    }

    pub(crate) fn into_response(self) -> Response<Body> {
        let mut response = response::bytes(
            self.status,
            "application/problem+json",
            format!("{}\n", Value::Object(self.members)),
        );
        response
            .headers_mut()
            .extend(self.header.map(|header| *header));
        response
    }
}

impl From<RuleError> for ApiError {
    fn from(error: RuleError) -> Self {
        Self::bad_request(error.to_string())
            .with("line", error.place().map(|place| place.line))
            .with("column", error.place().map(|place| place.column))
            .with("hint", error.hint())
    }
}
