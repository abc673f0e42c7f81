//! TLS to real servers.

pub(super) mod client_auth;
mod handshake_error;
mod verifier;

use std::net::Ipv4Addr;
use std::sync::Arc;

use rustls::ClientConfig;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::ServerName;
use tokio::sync::OnceCell;
use tokio_rustls::TlsConnector;
use tracing::debug;

use self::client_auth::Resolver;
use self::handshake_error::HandshakeError;
use self::verifier::Verifier;
use super::file_descriptors;
use crate::config::{HostRule, UpstreamConfig};
use crate::error::{ErrorKind, ProxyError};
use crate::net::Stream;
use crate::protocol::tls::trace_handshake;

/// Each configuration is made on first use: reading the system's roots would slow the start, and a
/// proxy that only mocks never needs them.
pub(super) struct Connector {
    provider: Arc<CryptoProvider>,
    verifying: OnceCell<Identities>,
    insecure: OnceCell<Identities>,
}

/// Each has its own session cache, so that a session is resumed only with the identity that it
/// began with.
struct Identities {
    anonymous: TlsConnector,
    /// One for each of `UpstreamConfig::client_certs`.
    with_cert: Vec<TlsConnector>,
}

/// What opening a connection has shown of its server.
pub(super) struct Negotiated {
    pub(super) is_http2: bool,
    pub(super) was_asked_for_cert: bool,
}

impl Connector {
    pub(super) fn new(provider: Arc<CryptoProvider>) -> Self {
        Self {
            provider,
            verifying: OnceCell::new(),
            insecure: OnceCell::new(),
        }
    }

    /// `client_cert` is an index into those of `config`.
    pub(super) async fn connect(
        &self,
        config: &UpstreamConfig,
        name: &str,
        port: u16,
        client_cert: Option<usize>,
        protocols: &[&[u8]],
        stream: Stream,
    ) -> Result<(Stream, Negotiated), HandshakeError> {
        let server_name = ServerName::try_from(name.to_owned()).unwrap_or_else(|_| stand_in(name));
        let identities = self
            .identities(config, HostRule::any_matches(&config.insecure, name, port))
            .await?;
        let connector = client_cert
            .and_then(|at| identities.with_cert.get(at))
            .unwrap_or(&identities.anonymous);
        let connecting = connector
            .with_alpn(protocols.iter().map(|protocol| protocol.to_vec()).collect())
            .connect(server_name, stream);
        let (connected, was_asked) = client_auth::watch(connecting).await;
        if was_asked {
            debug!(
                name,
                sent = client_cert.is_some(),
                "the server asked for a client certificate"
            );
        }
        let tls = connected.map_err(|error| {
            debug!(name, %error, "the TLS handshake with the server failed");
            HandshakeError::new(name, &error, was_asked)
        })?;
        let session = tls.get_ref().1;
        trace_handshake("the server", name, session);
        let is_http2 = session.alpn_protocol() == Some(b"h2");
        Ok((
            Stream::new(tls),
            Negotiated {
                is_http2,
                was_asked_for_cert: was_asked,
            },
        ))
    }

    async fn identities(
        &self,
        config: &UpstreamConfig,
        insecure: bool,
    ) -> Result<&Identities, ProxyError> {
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
            let presenting = |key| {
                let config = builder
                    .clone()
                    .with_client_cert_resolver(Arc::new(Resolver(key)));
                TlsConnector::from(Arc::new(config))
            };
            let certs = config.client_certs.iter();
            Ok(Identities {
                anonymous: presenting(None),
                with_cert: certs
                    .map(|cert| presenting(Some(cert.key.clone())))
                    .collect(),
            })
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
