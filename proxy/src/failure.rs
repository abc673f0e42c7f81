//! The proxy's own error responses.

use std::error::Error;

use http::header::{CACHE_CONTROL, CONTENT_LENGTH, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use http::{HeaderMap, HeaderValue, Response, StatusCode};

use crate::body::Body;
use crate::log::Outcome;

const PROXY_STATUS: &str = "proxy-status";
const OWN_ERROR: &str = "mock-asap; error=";

/// Why the proxy answers with an error of its own.
#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub(crate) cause: Cause,
    /// The first line says what happened; any further lines say what would help.
    pub(crate) message: String,
}

/// The kinds of failure, by whose fault they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    // The client's.
    BadRequest,
    SlowHead,
    LargeHead,
    LongTarget,
    LargeRequest,
    NotAHandshake,
    Denied,
    UnknownScope,
    ProhibitedAddress,
    Loop,
    // The real server's.
    Dns,
    Refused,
    Unreachable,
    ConnectTimeout,
    Certificate,
    Tls,
    Terminated,
    ResponseTimeout,
    BadResponse,
    LargeResponseHead,
    LargeResponse,
    // The rules' or the settings'.
    Unmatched,
    MissingFile,
    UnreadableFile,
    Edit,
    Template,
    UpstreamProxy,
    Withdrawn,
    ResetFault,
    CloseFault,
    // The test code's.
    CallbackFailed,
    CallbackLost,
    CallbackSilent,
    // Ours.
    OutOfDescriptors,
    Unsupported,
    Internal,
}

/// An end without a response: of the connection on HTTP/1, and of the stream on HTTP/2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a stub's fault")]
pub(crate) enum HangUp {
    Reset,
    Close,
}

impl Cause {
    pub(crate) fn because(self, message: impl Into<String>) -> Failure {
        Failure {
            cause: self,
            message: message.into(),
        }
    }

    /// The status, and the error type of RFC 9209.
    fn on_the_wire(self) -> (StatusCode, &'static str) {
        use StatusCode as Status;
        match self {
            Self::BadRequest => (Status::BAD_REQUEST, "http_request_error"),
            Self::SlowHead => (Status::REQUEST_TIMEOUT, "http_request_error"),
            Self::LargeHead => (
                Status::REQUEST_HEADER_FIELDS_TOO_LARGE,
                "http_request_error",
            ),
            Self::LongTarget => (Status::URI_TOO_LONG, "http_request_error"),
            Self::LargeRequest => (Status::PAYLOAD_TOO_LARGE, "http_request_error"),
            Self::NotAHandshake => (Status::UPGRADE_REQUIRED, "http_request_error"),
            Self::Denied => (Status::FORBIDDEN, "http_request_denied"),
            Self::ProhibitedAddress => (Status::FORBIDDEN, "destination_ip_prohibited"),
            Self::UnknownScope => (Status::PROXY_AUTHENTICATION_REQUIRED, "http_request_denied"),
            Self::Withdrawn | Self::ResetFault | Self::CloseFault => {
                (Status::SERVICE_UNAVAILABLE, "destination_unavailable")
            }
            Self::CallbackFailed => (Status::INTERNAL_SERVER_ERROR, "proxy_internal_error"),
            Self::CallbackLost => (Status::BAD_GATEWAY, "destination_unavailable"),
            Self::CallbackSilent => (Status::GATEWAY_TIMEOUT, "http_response_timeout"),
            Self::Loop => (Status::LOOP_DETECTED, "proxy_loop_detected"),
            Self::Dns => (Status::BAD_GATEWAY, "dns_error"),
            Self::Refused => (Status::BAD_GATEWAY, "connection_refused"),
            Self::Unreachable => (Status::BAD_GATEWAY, "destination_ip_unroutable"),
            Self::ConnectTimeout => (Status::GATEWAY_TIMEOUT, "connection_timeout"),
            Self::Certificate => (Status::BAD_GATEWAY, "tls_certificate_error"),
            Self::Tls => (Status::BAD_GATEWAY, "tls_protocol_error"),
            Self::Terminated => (Status::BAD_GATEWAY, "connection_terminated"),
            Self::ResponseTimeout => (Status::GATEWAY_TIMEOUT, "http_response_timeout"),
            Self::BadResponse => (Status::BAD_GATEWAY, "http_protocol_error"),
            Self::LargeResponseHead => (Status::BAD_GATEWAY, "http_response_header_section_size"),
            Self::LargeResponse => (Status::BAD_GATEWAY, "http_response_body_size"),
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

impl Failure {
    pub(crate) fn slow_head(limit: std::time::Duration) -> Self {
        Cause::SlowHead.because(format!(
            "the request's head was not complete after {limit:?} (--head-timeout)"
        ))
    }

    pub(crate) fn large_head(limit: usize) -> Self {
        Cause::LargeHead.because(format!(
            "the request's head is larger than {} (--max-header-size)",
            crate::config::ByteSize(limit)
        ))
    }

    pub(crate) fn too_many_fields(limit: usize) -> Self {
        Cause::LargeHead.because(format!(
            "the request has more than {limit} header fields (--max-header-fields)"
        ))
    }

    pub(crate) fn outcome(&self) -> Outcome {
        match self.cause {
            Cause::Unmatched => Outcome::Blocked,
            Cause::ResetFault | Cause::CloseFault => Outcome::Stubbed,
            _ => Outcome::Failed,
        }
    }

    /// How the client is cut off, if it is to get no response.
    pub(crate) fn hang_up(&self) -> Option<HangUp> {
        match self.cause {
            Cause::ResetFault => Some(HangUp::Reset),
            Cause::CloseFault => Some(HangUp::Close),
            _ => None,
        }
    }

    pub(crate) fn is_of_callback(&self) -> bool {
        matches!(
            self.cause,
            Cause::CallbackFailed | Cause::CallbackLost | Cause::CallbackSilent
        )
    }

    pub(crate) fn summary(&self) -> &str {
        self.message.lines().next().unwrap_or_default()
    }

    pub(crate) fn response(&self) -> Response<Body> {
        self.text_response().map(Body::whole)
    }

    /// The response as HTTP/1 bytes, for a connection that is about to be closed.
    pub(crate) fn to_http1(&self) -> Vec<u8> {
        let (mut head, text) = self.text_response().into_parts();
        head.headers
            .insert(http::header::CONNECTION, HeaderValue::from_static("close"));
        let mut bytes = crate::http1::encode_response_head(head.status, &head.headers);
        bytes.extend_from_slice(text.as_bytes());
        bytes
    }

    fn text_response(&self) -> Response<String> {
        let (status, error) = self.cause.on_the_wire();
        let text = format!("mock-asap: {}\n", self.message.trim_end());
        let length = text.len();
        let mut response = Response::new(text);
        *response.status_mut() = status;
        let headers = response.headers_mut();
        headers.insert(
            CONTENT_TYPE,
            HeaderValue::from_static("text/plain; charset=utf-8"),
        );
        headers.insert(CONTENT_LENGTH, length.into());
        headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
        if self.cause == Cause::UnknownScope {
            headers.insert(
                http::header::PROXY_AUTHENTICATE,
                HeaderValue::from_static("Basic realm=\"mock-asap scope\""),
            );
        }
        if let Ok(value) = HeaderValue::try_from(format!("{OWN_ERROR}{error}")) {
            headers.insert(PROXY_STATUS, value);
        }
        response
    }
}

/// Whether a response with these fields is a [`Failure`]'s.
pub(crate) fn is_own_error(headers: &HeaderMap) -> bool {
    (headers.get(PROXY_STATUS))
        .is_some_and(|value| value.as_bytes().starts_with(OWN_ERROR.as_bytes()))
}

/// The innermost error's words, which are the ones that name the cause.
pub(crate) fn root_cause(mut error: &(dyn Error + 'static)) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    error.to_string()
}
