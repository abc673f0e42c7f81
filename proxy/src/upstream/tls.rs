//! TLS to real servers.

mod verifier;

use std::io;
use std::net::Ipv4Addr;
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::ServerName;
use rustls::{AlertDescription, CertificateError, ClientConfig, InvalidMessage};
use tokio::sync::OnceCell;
use tokio_rustls::TlsConnector;
use tracing::debug;

use self::verifier::{NoRoots, Verifier};
use super::file_descriptors;
use crate::config::{HostRule, UpstreamConfig};
use crate::error::{ErrorKind, ProxyError};
use crate::net::Stream;
use crate::protocol::tls::{rustls_error, trace_handshake};

/// Each configuration is made on first use: reading the system's roots would slow the start, and a
/// proxy that only mocks never needs them.
pub(super) struct Connector {
    provider: Arc<CryptoProvider>,
    verifying: OnceCell<TlsConnector>,
    insecure: OnceCell<TlsConnector>,
}

pub(super) struct HandshakeError {
    pub(super) error: ProxyError,
    /// The server speaks none of the protocols that were offered with ALPN.
    pub(super) is_alpn_refused: bool,
}

impl From<ProxyError> for HandshakeError {
    fn from(error: ProxyError) -> Self {
        Self {
            error,
            is_alpn_refused: false,
        }
    }
}

impl Connector {
    pub(super) fn new(provider: Arc<CryptoProvider>) -> Self {
        Self {
            provider,
            verifying: OnceCell::new(),
            insecure: OnceCell::new(),
        }
    }

    /// The encrypted stream, and whether the server chose HTTP/2.
    pub(super) async fn connect(
        &self,
        config: &UpstreamConfig,
        name: &str,
        port: u16,
        protocols: &[&[u8]],
        stream: Stream,
    ) -> Result<(Stream, bool), HandshakeError> {
        let server_name = ServerName::try_from(name.to_owned()).unwrap_or_else(|_| stand_in(name));
        let connector = self
            .connector(config, HostRule::any_matches(&config.insecure, name, port))
            .await?;
        let connecting = connector
            .with_alpn(protocols.iter().map(|protocol| protocol.to_vec()).collect())
            .connect(server_name, stream);
        let tls = connecting.await.map_err(|error| {
            debug!(name, %error, "the TLS handshake with the server failed");
            explain_handshake_error(name, &error)
        })?;
        let session = tls.get_ref().1;
        trace_handshake("the server", name, session);
        let is_http2 = session.alpn_protocol() == Some(b"h2");
        Ok((Stream::new(tls), is_http2))
    }

    async fn connector(
        &self,
        config: &UpstreamConfig,
        insecure: bool,
    ) -> Result<&TlsConnector, ProxyError> {
        let setup_error = |error: &dyn std::fmt::Display| {
            ErrorKind::Internal.with_message(format!("cannot set up TLS: {error}"))
        };
        let cell = if insecure {
            &self.insecure
        } else {
            &self.verifying
        };
        cell.get_or_try_init(|| async move {
            let (provider, extra_roots) = (self.provider.clone(), config.extra_roots.clone());
            let verifier = match insecure {
                true => Verifier::insecure(provider),
                false => {
                    // Roots are loaded only once, so any that failed to open would stay missing.
                    file_descriptors::check_spare()?;
                    tokio::task::spawn_blocking(|| Verifier::new(provider, extra_roots))
                        .await
                        .map_err(|error| setup_error(&error))?
                }
            };
            let builder = ClientConfig::builder_with_provider(self.provider.clone())
                .with_safe_default_protocol_versions();
            let builder = builder
                .map_err(|error| setup_error(&error))?
                .dangerous()
                .with_custom_certificate_verifier(Arc::new(verifier));
            Ok(Arc::new(builder.with_no_client_auth()).into())
        })
        .await
    }
}

/// rustls cannot ask for a name such as `branch-.example.com`. `_.example.com` is covered by the
/// same wildcard certificate, and a public CA issues no other for it. Failing that, an address makes
/// rustls send no name. No certificate lists this one, so it needs `--insecure-upstream`.
fn stand_in(name: &str) -> ServerName<'static> {
    name.split_once('.')
        .and_then(|(_, parent)| ServerName::try_from(format!("_.{parent}")).ok())
        .unwrap_or_else(|| Ipv4Addr::BROADCAST.into())
}

fn explain_handshake_error(name: &str, error: &io::Error) -> HandshakeError {
    let tls_error = rustls_error(error);
    let error = match tls_error {
        Some(rustls::Error::InvalidCertificate(error)) => untrusted_certificate(name, error),
        Some(rustls::Error::InvalidMessage(InvalidMessage::InvalidContentType)) => ErrorKind::Tls.with_message(format!(
            "the TLS handshake with {name} failed: its answer is not TLS\n\n\
             If it speaks plain HTTP on this port, use http:// in the URL or in forward.to"
        )),
        _ => ErrorKind::Tls.with_message(format!(
            "the TLS handshake with {name} failed: {error}\n\n\
             If the server wants a client certificate or TLS older than 1.2, leave it to the client with --tunnel {name}"
        )),
    };
    HandshakeError {
        error,
        is_alpn_refused: tls_error
            == Some(&rustls::Error::AlertReceived(
                AlertDescription::NoApplicationProtocol,
            )),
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

/// Whether a read failed because the server refuses a client with no certificate.
pub(super) fn is_certificate_required(error: &io::Error) -> bool {
    rustls_error(error)
        == Some(&rustls::Error::AlertReceived(
            AlertDescription::CertificateRequired,
        ))
}
