//! The load generator's TLS client, which always does a full handshake.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{Resumption, verify_server_name};
use rustls::crypto::aws_lc_rs::default_provider;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, ClientConnection, DigitallySignedStruct, Error, SignatureScheme};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use crate::Result;

pub(super) async fn connect(
    socket: TcpStream,
    host: &str,
    protocol: &[u8],
) -> Result<TlsStream<TcpStream>> {
    let connector = TlsConnector::from(config(protocol)?);
    Ok(connector
        .connect(host.to_owned().try_into()?, socket)
        .await?)
}

/// The first message of a handshake.
pub(crate) fn client_hello(host: &'static str) -> Result<Vec<u8>> {
    let mut hello = Vec::new();
    ClientConnection::new(config(b"http/1.1")?, host.try_into()?)?.write_tls(&mut hello)?;
    Ok(hello)
}

fn config(protocol: &[u8]) -> Result<Arc<ClientConfig>> {
    let mut config = ClientConfig::builder_with_provider(default_provider().into())
        .with_safe_default_protocol_versions()?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(NameOnlyVerifier))
        .with_no_client_auth();
    config.alpn_protocols = vec![protocol.into()];
    config.resumption = Resumption::disabled();
    Ok(config.into())
}

/// Checks that a certificate names the host, but verifies no signature: that would make a handshake
/// cost the load generator more than it costs the proxy.
#[derive(Debug)]
struct NameOnlyVerifier;

type TlsResult<T> = std::result::Result<T, Error>;

impl ServerCertVerifier for NameOnlyVerifier {
    fn verify_server_cert(
        &self,
        leaf: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> TlsResult<ServerCertVerified> {
        verify_server_name(&ParsedCertificate::try_from(leaf)?, name)?;
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        _: &[u8],
        _: &CertificateDer<'_>,
        _: &DigitallySignedStruct,
    ) -> TlsResult<HandshakeSignatureValid> {
        Ok(HandshakeSignatureValid::assertion())
    }

    fn verify_tls13_signature(
        &self,
        _: &[u8],
        _: &CertificateDer<'_>,
        _: &DigitallySignedStruct,
    ) -> TlsResult<HandshakeSignatureValid> {
        Ok(HandshakeSignatureValid::assertion())
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        default_provider()
            .signature_verification_algorithms
            .supported_schemes()
    }
}
