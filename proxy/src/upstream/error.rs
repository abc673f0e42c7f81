//! Why one attempt to send a request failed, and whether the server may have acted on it.

use std::io;
use std::time::Duration;

use h2::Reason;
use rustls::AlertDescription;

use super::Destination;
use super::tls::client_auth;
use crate::error::{ErrorKind, ProxyError, root_cause};
use crate::protocol::http1::response::ResponseError;

pub(super) enum SendError {
    Connect(ProxyError),
    /// The upstream proxy answered with a 407.
    ProxyAuthentication(ProxyError),
    /// `forward.timeout` has passed.
    Timeout {
        limit: Duration,
        was_sent: bool,
    },
    /// The request's body failed, or its length differed from its `Content-Length`.
    RequestBody(io::Error),
    Response(ResponseError),
    Http2 {
        error: h2::Error,
        was_sent: bool,
    },
    /// The request has no `Host` that HTTP/2 accepts as an `:authority`.
    InvalidHost,
    /// In TLS 1.3 a server refuses a certificate, or the lack of one, only after the handshake.
    ClientCertificateRequired {
        alert: AlertDescription,
        was_sent: bool,
    },
}

/// How much of a failed request the server saw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delivery {
    NotSent,
    /// The server serves this request over HTTP/1.1 only, as servers with NTLM do.
    NeedsHttp1,
    /// The server may have acted on it.
    Unknown,
    /// Sending it again would fail in the same way.
    Rejected,
}

impl From<ResponseError> for SendError {
    fn from(error: ResponseError) -> Self {
        if let ResponseError::Io(error) = &error
            && let Some(alert) = client_auth::refusal(error)
        {
            let was_sent = true;
            return Self::ClientCertificateRequired { alert, was_sent };
        }
        Self::Response(error)
    }
}

impl SendError {
    pub(super) fn delivery(&self) -> Delivery {
        use ResponseError::{Closed, ClosedInHead, Io};
        match self {
            Self::Connect(_) => Delivery::NotSent,
            Self::Http2 { error, .. } if error.reason() == Some(Reason::HTTP_1_1_REQUIRED) => {
                Delivery::NeedsHttp1
            }
            Self::Http2 { error, .. } if is_unprocessed(error) => Delivery::NotSent,
            Self::Http2 { was_sent, .. }
            | Self::Timeout { was_sent, .. }
            | Self::ClientCertificateRequired { was_sent, .. } => match was_sent {
                true => Delivery::Unknown,
                false => Delivery::NotSent,
            },
            Self::RequestBody(_) | Self::Response(Closed | ClosedInHead | Io(_)) => {
                Delivery::Unknown
            }
            Self::Response(_) | Self::ProxyAuthentication(_) | Self::InvalidHost => {
                Delivery::Rejected
            }
        }
    }

    pub(super) fn into_proxy_error(self, server: &Destination) -> ProxyError {
        const CLOSED_EARLY: &str = "closed the connection before it answered";
        let (kind, what) = match self {
            Self::Connect(error) | Self::ProxyAuthentication(error) => return error,
            Self::Timeout { limit, .. } => (
                ErrorKind::ResponseTimeout,
                format!("did not answer within {limit:?} (forward.timeout)"),
            ),
            Self::RequestBody(error) => (
                ErrorKind::ConnectionClosed,
                format!("was not sent the whole request: {}", root_cause(&error)),
            ),
            Self::Response(ResponseError::Closed) => (ErrorKind::ConnectionClosed, CLOSED_EARLY.into()),
            Self::Response(error @ (ResponseError::ClosedInHead | ResponseError::Io(_))) => (
                ErrorKind::ConnectionClosed,
                format!("{CLOSED_EARLY}: {}", root_cause(&error)),
            ),
            Self::Response(ResponseError::TooLarge) => (
                ErrorKind::ResponseHeadTooLarge,
                "sent a response head that is past the limits (--max-header-size, --max-header-fields)".into(),
            ),
            Self::Response(error) => (
                ErrorKind::BadResponse,
                format!("sent something that is not an HTTP response: {error}"),
            ),
            Self::Http2 { error, .. } => (
                ErrorKind::ConnectionClosed,
                format!("ended the HTTP/2 stream before it answered: {}", root_cause(&error)),
            ),
            Self::InvalidHost => (
                ErrorKind::BadRequest,
                "speaks HTTP/2, which needs a valid Host".into(),
            ),
            Self::ClientCertificateRequired { alert, .. } => {
                let cause = rustls::Error::AlertReceived(alert);
                (ErrorKind::Tls, client_auth::explain_refusal(server.name(), &cause))
            }
        };
        kind.with_message(format!("{server} {what}"))
    }
}

/// Whether the server has said that it did not process the stream (RFC 9113, section 8.7).
fn is_unprocessed(error: &h2::Error) -> bool {
    error.is_remote()
        && (error.reason() == Some(Reason::REFUSED_STREAM)
            || error.is_go_away() && error.reason() == Some(Reason::NO_ERROR))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_close_may_have_come_after_the_server_acted_and_a_bad_head_would_come_again() {
        let delivery = |error| SendError::from(error).delivery();
        assert_eq!(delivery(ResponseError::Closed), Delivery::Unknown);
        assert_eq!(delivery(ResponseError::NotHttp), Delivery::Rejected);
    }

    #[test]
    fn a_missing_client_certificate_is_known_by_its_alert_and_not_by_its_words() {
        let alert = rustls::Error::AlertReceived(AlertDescription::CertificateRequired);
        let is_recognised = |error| {
            let error = SendError::from(ResponseError::Io(error));
            matches!(error, SendError::ClientCertificateRequired { .. })
        };
        assert!(!is_recognised(io::Error::other(alert.to_string())));
        assert!(is_recognised(io::Error::other(alert)));
    }
}
