//! Explains a failed handshake with a real server.

use std::io;

use rustls::AlertDescription::{
    HandshakeFailure, InsufficientSecurity, NoApplicationProtocol, ProtocolVersion,
};
use rustls::CertificateError;
use rustls::Error::{AlertReceived, InvalidCertificate, InvalidMessage, PeerIncompatible};
use rustls::InvalidMessage::InvalidContentType;
use rustls::PeerIncompatible::ServerDoesNotSupportTls12Or13;
use rustls::pki_types::ServerName;

use super::client_auth;
use super::verifier::NoRoots;
use crate::error::{ErrorKind, ProxyError};
use crate::protocol::tls::rustls_error;

pub(in crate::upstream) struct HandshakeError {
    pub(in crate::upstream) error: ProxyError,
    /// The server speaks none of the protocols that were offered with ALPN.
    pub(in crate::upstream) is_alpn_refused: bool,
}

impl From<ProxyError> for HandshakeError {
    fn from(error: ProxyError) -> Self {
        Self {
            error,
            is_alpn_refused: false,
        }
    }
}

impl HandshakeError {
    /// `was_asked` says whether the server had asked for a client certificate.
    pub(super) fn new(name: &str, error: &io::Error, was_asked: bool) -> Self {
        let failed = |cause: &dyn std::fmt::Display, help: &str| {
            ErrorKind::Tls.with_message(format!(
                "the TLS handshake with {name} failed: {cause}\n\n{help}"
            ))
        };
        let tunnel = |condition: &str| {
            format!("{condition}. Leave the handshake to the client with --tunnel {name}")
        };
        let tls_error = rustls_error(error);
        let error = match tls_error {
            Some(InvalidCertificate(error)) => untrusted_certificate(name, error),
            Some(InvalidMessage(InvalidContentType)) => failed(
                &"its answer is not TLS",
                "If it speaks plain HTTP on this port, use http:// in the URL or in forward.to",
            ),
            None | Some(AlertReceived(_)) if was_asked => {
                let refusal = client_auth::explain_refusal(name, error);
                ErrorKind::Tls.with_message(format!("{name} {refusal}"))
            }
            Some(AlertReceived(HandshakeFailure | InsufficientSecurity)) => failed(
                &"no cipher suite is shared, or it does not serve that name",
                &tunnel("The proxy offers only ECDHE with AES-GCM or ChaCha20, and no CBC suites"),
            ),
            Some(
                AlertReceived(ProtocolVersion) | PeerIncompatible(ServerDoesNotSupportTls12Or13),
            ) => failed(
                &"its TLS is older than 1.2",
                &tunnel("The proxy speaks only TLS 1.2 and 1.3"),
            ),
            _ => failed(
                error,
                &tunnel("Some servers hang up if no cipher suite or version of TLS is shared"),
            ),
        };
        Self {
            error,
            is_alpn_refused: tls_error == Some(&AlertReceived(NoApplicationProtocol)),
        }
    }
}

fn untrusted_certificate(name: &str, error: &CertificateError) -> ProxyError {
    const TRUST: &str = "Trust its issuer with --upstream-ca FILE";
    let (reason, help) = match error {
        CertificateError::UnknownIssuer => ("its issuer is unknown".to_owned(), TRUST),
        CertificateError::Other(other) if other.0.is::<NoRoots>() => (
            other.to_string(),
            "Install the system's CA certificates, trust its issuer with --upstream-ca FILE",
        ),
        CertificateError::Other(other)
            if other.0.downcast_ref() == Some(&webpki::Error::CaUsedAsEndEntity) =>
        {
            ("it is self-signed".to_owned(), TRUST)
        }
        CertificateError::Expired | CertificateError::ExpiredContext { .. } => {
            ("it has expired".to_owned(), "Renew it")
        }
        CertificateError::NotValidYet | CertificateError::NotValidYetContext { .. } => (
            "it is not valid yet".to_owned(),
            "Check this machine's clock",
        ),
        CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. }
            if ServerName::try_from(name).is_err() =>
        {
            (
                "that is not a valid DNS name, so only a wildcard can cover it".to_owned(),
                "Use another name",
            )
        }
        CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. } => {
            (error.to_string(), "Use a name that it lists")
        }
        other => (other.to_string(), TRUST),
    };
    ErrorKind::Certificate.with_message(format!(
        "the certificate of {name} is not trusted: {reason}\n\n{help}, or skip the check with --insecure-upstream {name}"
    ))
}
