//! The proxy's own error responses.

use std::error::Error;
use std::fmt::Display;
use std::time::Duration;

use http::header::{
    CACHE_CONTROL, CONTENT_LENGTH, CONTENT_TYPE, PROXY_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS,
};
use http::{HeaderMap, HeaderValue, Response, StatusCode};

use crate::config::ByteSize;
use crate::log::Outcome;
use crate::side::Side;

const PROXY_STATUS: &str = "proxy-status";
const PROXY_STATUS_PREFIX: &str = "mock-asap; error=";

/// Why the proxy answers with an error of its own.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct ProxyError {
    pub(crate) kind: ErrorKind,
    /// The first line says what happened; any further lines say what would help.
    pub(crate) message: String,
}

/// The kinds of error, grouped by their cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ErrorKind {
    // Caused by the client.
    BadRequest,
    HeadTimeout,
    HeadTooLarge,
    UriTooLong,
    RequestTooLarge,
    UpgradeRequired,
    Denied,
    UnknownScope,
    ProhibitedAddress,
    Loop,
    // Caused by the real server.
    Dns,
    Refused,
    Unreachable,
    ConnectTimeout,
    Certificate,
    Tls,
    ConnectionClosed,
    ResponseTimeout,
    BadResponse,
    ResponseHeadTooLarge,
    ResponseTooLarge,
    // Caused by the rules or the settings.
    Unmatched,
    MissingFile,
    UnreadableFile,
    Edit,
    Template,
    UpstreamProxy,
    StubRemoved,
    ResetFault,
    CloseFault,
    // Caused by the test code.
    CallbackFailed,
    CallbackLost,
    CallbackTimeout,
    // Caused by the proxy.
    OutOfDescriptors,
    Unsupported,
    Internal,
}

/// How a request ends with no response. On HTTP/1 the connection ends, and on HTTP/2 the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a stub's fault")]
pub(crate) enum Disconnect {
    Reset,
    Close,
}

impl ErrorKind {
    pub(crate) fn with_message(self, message: impl Into<String>) -> ProxyError {
        ProxyError {
            kind: self,
            message: message.into(),
        }
    }

    fn too_large(side: Side) -> Self {
        match side {
            Side::Request => Self::RequestTooLarge,
            Side::Response => Self::ResponseTooLarge,
        }
    }

    /// The status, and the error type for `Proxy-Status` (RFC 9209).
    fn status_and_type(self) -> (StatusCode, &'static str) {
        use StatusCode as Status;
        match self {
            Self::BadRequest => (Status::BAD_REQUEST, "http_request_error"),
            Self::HeadTimeout => (Status::REQUEST_TIMEOUT, "http_request_error"),
            Self::HeadTooLarge => (
                Status::REQUEST_HEADER_FIELDS_TOO_LARGE,
                "http_request_error",
            ),
            Self::UriTooLong => (Status::URI_TOO_LONG, "http_request_error"),
            Self::RequestTooLarge => (Status::PAYLOAD_TOO_LARGE, "http_request_error"),
            Self::UpgradeRequired => (Status::UPGRADE_REQUIRED, "http_request_error"),
            Self::Denied => (Status::FORBIDDEN, "http_request_denied"),
            Self::ProhibitedAddress => (Status::FORBIDDEN, "destination_ip_prohibited"),
            Self::UnknownScope => (Status::PROXY_AUTHENTICATION_REQUIRED, "http_request_denied"),
            Self::StubRemoved | Self::ResetFault | Self::CloseFault => {
                (Status::SERVICE_UNAVAILABLE, "destination_unavailable")
            }
            Self::CallbackFailed => (Status::INTERNAL_SERVER_ERROR, "proxy_internal_error"),
            Self::CallbackLost => (Status::BAD_GATEWAY, "destination_unavailable"),
            Self::CallbackTimeout => (Status::GATEWAY_TIMEOUT, "http_response_timeout"),
            Self::Loop => (Status::LOOP_DETECTED, "proxy_loop_detected"),
            Self::Dns => (Status::BAD_GATEWAY, "dns_error"),
            Self::Refused => (Status::BAD_GATEWAY, "connection_refused"),
            Self::Unreachable => (Status::BAD_GATEWAY, "destination_ip_unroutable"),
            Self::ConnectTimeout => (Status::GATEWAY_TIMEOUT, "connection_timeout"),
            Self::Certificate => (Status::BAD_GATEWAY, "tls_certificate_error"),
            Self::Tls => (Status::BAD_GATEWAY, "tls_protocol_error"),
            Self::ConnectionClosed => (Status::BAD_GATEWAY, "connection_terminated"),
            Self::ResponseTimeout => (Status::GATEWAY_TIMEOUT, "http_response_timeout"),
            Self::BadResponse => (Status::BAD_GATEWAY, "http_protocol_error"),
            Self::ResponseHeadTooLarge => {
                (Status::BAD_GATEWAY, "http_response_header_section_size")
            }
            Self::ResponseTooLarge => (Status::BAD_GATEWAY, "http_response_body_size"),
            Self::Unmatched => (Status::NOT_IMPLEMENTED, "destination_not_found"),
            Self::MissingFile => (Status::NOT_FOUND, "proxy_internal_response"),
            Self::UnreadableFile | Self::Template => {
                (Status::INTERNAL_SERVER_ERROR, "proxy_configuration_error")
            }
            Self::Edit | Self::UpstreamProxy => (Status::BAD_GATEWAY, "proxy_configuration_error"),
            Self::OutOfDescriptors => (Status::SERVICE_UNAVAILABLE, "connection_limit_reached"),
            Self::Unsupported => (Status::NOT_IMPLEMENTED, "http_request_error"),
            Self::Internal => (Status::INTERNAL_SERVER_ERROR, "proxy_internal_error"),
        }
    }
}

impl ProxyError {
    pub(crate) fn head_timeout(limit: Duration) -> Self {
        ErrorKind::HeadTimeout.with_message(format!(
            "the request's head was not complete after {limit:?} (--head-timeout)"
        ))
    }

    pub(crate) fn head_too_large(limit: usize) -> Self {
        ErrorKind::HeadTooLarge.with_message(format!(
            "the request's head is larger than {} (--max-header-size)",
            ByteSize(limit)
        ))
    }

    pub(crate) fn too_many_headers(limit: usize) -> Self {
        ErrorKind::HeadTooLarge.with_message(format!(
            "the request has more than {limit} header fields (--max-header-fields)"
        ))
    }

    pub(crate) fn incomplete_request_body(reason: impl Display) -> Self {
        ErrorKind::BadRequest.with_message(format!("the request's body broke off: {reason}"))
    }

    pub(crate) fn body_too_large(side: Side, limit: usize) -> Self {
        ErrorKind::too_large(side).with_message(format!(
            "a stub needs the {side}'s whole body, which is past the limit of {} (--max-body-size)",
            ByteSize(limit)
        ))
    }

    pub(crate) fn json_too_deep(side: Side, limit: usize) -> Self {
        ErrorKind::too_large(side).with_message(format!(
        "a stub needs the {side}'s JSON, which is nested deeper than the limit of {limit} (--max-json-depth)"
    ))
    }

    pub(crate) fn outcome(&self) -> Outcome {
        match self.kind {
            ErrorKind::Unmatched => Outcome::Blocked,
            ErrorKind::ResetFault | ErrorKind::CloseFault => Outcome::Stubbed,
            _ => Outcome::Failed,
        }
    }

    /// How the client is disconnected, if this error is a fault that sends no response.
    pub(crate) fn disconnect(&self) -> Option<Disconnect> {
        match self.kind {
            ErrorKind::ResetFault => Some(Disconnect::Reset),
            ErrorKind::CloseFault => Some(Disconnect::Close),
            _ => None,
        }
    }

    pub(crate) fn is_from_callback(&self) -> bool {
        matches!(
            self.kind,
            ErrorKind::CallbackFailed | ErrorKind::CallbackLost | ErrorKind::CallbackTimeout
        )
    }

    pub(crate) fn summary(&self) -> &str {
        self.message.lines().next().unwrap_or_default()
    }

    pub(crate) fn response<B: From<String>>(&self) -> Response<B> {
        let (status, error_type) = self.kind.status_and_type();
        let text = format!("mock-asap: {}\n", self.message.trim_end());
        let length = text.len();
        let mut response = Response::new(text.into());
        *response.status_mut() = status;
        let headers = response.headers_mut();
        headers.insert(
            CONTENT_TYPE,
            HeaderValue::from_static("text/plain; charset=utf-8"),
        );
        headers.insert(CONTENT_LENGTH, length.into());
        headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
        if self.kind == ErrorKind::UnknownScope {
            headers.insert(
                PROXY_AUTHENTICATE,
                HeaderValue::from_static("Basic realm=\"mock-asap scope\""),
            );
        }
        if let Ok(value) = HeaderValue::try_from(format!("{PROXY_STATUS_PREFIX}{error_type}")) {
            headers.insert(PROXY_STATUS, value);
        }
        response
    }
}

/// Whether a response with these headers was made from a [`ProxyError`].
pub(crate) fn is_proxy_error(headers: &HeaderMap) -> bool {
    (headers.get(PROXY_STATUS))
        .is_some_and(|value| value.as_bytes().starts_with(PROXY_STATUS_PREFIX.as_bytes()))
}

/// The message of the innermost error, which is the one that names the cause.
pub(crate) fn root_cause(mut error: &(dyn Error + 'static)) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    error.to_string()
}
