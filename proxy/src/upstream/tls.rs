//! TLS to real servers.

mod verifier;

use std::io;
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::ServerName;
use rustls::{AlertDescription, CertificateError, ClientConfig, InvalidMessage};
use tokio::sync::OnceCell;
use tokio_rustls::TlsConnector;

use self::verifier::{NoRoots, Verifier};
use super::{Destination, descriptors};
use crate::config::{HostRule, UpstreamConfig};
use crate::failure::{Cause, Failure};
use crate::stream::Stream;

/// Each configuration is made on first use: reading the system's roots would slow the start, and a
/// proxy that only mocks never needs them.
pub(super) struct Connector {
    provider: Arc<CryptoProvider>,
    verifying: OnceCell<TlsConnector>,
    trusting: OnceCell<TlsConnector>,
}

pub(super) struct HandshakeError {
    pub(super) failure: Failure,
    /// The server speaks none of the protocols that were offered.
    pub(super) refused_protocols: bool,
}

impl From<Failure> for HandshakeError {
    fn from(failure: Failure) -> Self {
        Self {
            failure,
            refused_protocols: false,
        }
    }
}

impl Connector {
    pub(super) fn new(provider: Arc<CryptoProvider>) -> Self {
        Self {
            provider,
            verifying: OnceCell::new(),
            trusting: OnceCell::new(),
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
        let server_name = ServerName::try_from(name.to_owned()).map_err(|_| {
            Cause::Tls.because(format!("{name:?} is not a name that TLS can ask for"))
        })?;
        let connector = self
            .connector(config, HostRule::any_matches(&config.insecure, name, port))
            .await?;
        let connecting = connector
            .with_alpn(protocols.iter().map(|protocol| protocol.to_vec()).collect())
            .connect(server_name, stream);
        let tls = connecting.await.map_err(|error| explain(name, &error))?;
        let speaks_http2 = tls.get_ref().1.alpn_protocol() == Some(b"h2");
        Ok((Stream::new(tls), speaks_http2))
    }

    async fn connector(
        &self,
        config: &UpstreamConfig,
        insecure: bool,
    ) -> Result<&TlsConnector, Failure> {
        let unusable = |error: &dyn std::fmt::Display| {
            Cause::Internal.because(format!("cannot set up TLS: {error}"))
        };
        let cell = if insecure {
            &self.trusting
        } else {
            &self.verifying
        };
        cell.get_or_try_init(|| async move {
            let (provider, extra_roots) = (self.provider.clone(), config.extra_roots.clone());
            let verifier = match insecure {
                true => Verifier::trusting_all(provider),
                false => {
                    // Roots that could not be opened just now would be missing for good.
                    descriptors::check_spare()?;
                    tokio::task::spawn_blocking(|| Verifier::new(provider, extra_roots))
                        .await
                        .map_err(|error| unusable(&error))?
                }
            };
            let builder = ClientConfig::builder_with_provider(self.provider.clone())
                .with_safe_default_protocol_versions();
            let builder = builder
                .map_err(|error| unusable(&error))?
                .dangerous()
                .with_custom_certificate_verifier(Arc::new(verifier));
            Ok(Arc::new(builder.with_no_client_auth()).into())
        })
        .await
    }
}

fn explain(name: &str, error: &io::Error) -> HandshakeError {
    let tls_error = error
        .get_ref()
        .and_then(|inner| inner.downcast_ref::<rustls::Error>());
    let failure = match tls_error {
        Some(rustls::Error::InvalidCertificate(why)) => distrust(name, why),
        Some(rustls::Error::InvalidMessage(InvalidMessage::InvalidContentType)) => Cause::Tls.because(format!(
            "the TLS handshake with {name} failed: its answer is not TLS\n\n\
             If it speaks plain HTTP on this port, use http:// in the URL or in forward.to"
        )),
        _ => Cause::Tls.because(format!(
            "the TLS handshake with {name} failed: {error}\n\n\
             If the server wants a client certificate or TLS older than 1.2, leave it to the client with --tunnel {name}"
        )),
    };
    HandshakeError {
        failure,
        refused_protocols: tls_error
            == Some(&rustls::Error::AlertReceived(
                AlertDescription::NoApplicationProtocol,
            )),
    }
}

fn distrust(name: &str, why: &CertificateError) -> Failure {
    const TRUST: &str = "Trust its issuer with --upstream-ca FILE";
    let (why, help) = match why {
        CertificateError::UnknownIssuer => ("its issuer is unknown".to_owned(), TRUST),
        CertificateError::Other(other) if other.0.is::<NoRoots>() => (
            other.to_string(),
            "Install the system's CA certificates, trust its issuer with --upstream-ca FILE",
        ),
        CertificateError::Other(other) if other.to_string().contains("CaUsedAsEndEntity") => {
            ("it is self-signed".to_owned(), TRUST)
        }
        CertificateError::Expired | CertificateError::ExpiredContext { .. } => {
            ("it has expired".to_owned(), "Renew it")
        }
        CertificateError::NotValidYet | CertificateError::NotValidYetContext { .. } => (
            "it is not valid yet".to_owned(),
            "Check this machine's clock",
        ),
        CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. } => {
            (why.to_string(), "Use a name that it lists")
        }
        other => (other.to_string(), TRUST),
    };
    Cause::Certificate.because(format!(
        "the certificate of {name} is not trusted: {why}\n\n{help}, or skip the check with --insecure-upstream {name}"
    ))
}

/// In TLS 1.3 a server asks for a client certificate in vain only after the client's handshake is
/// over. By then the alert has come through hyper or h2, and the latter keeps only its words.
pub(super) fn explain_late_alert(failure: &mut Failure, destination: &Destination) {
    let alert = rustls::Error::AlertReceived(AlertDescription::CertificateRequired);
    if failure.message.contains(&alert.to_string()) {
        *failure = Cause::Tls.because(format!(
            "{destination} wants a client certificate\n\nLeave the handshake to the client with --tunnel {}",
            destination.host
        ));
    }
}
