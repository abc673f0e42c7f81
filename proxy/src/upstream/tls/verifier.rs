use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, CryptoProvider};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, OtherError, SignatureScheme};

/// The platform's verifier, plus `--insecure-upstream` and trusted self-signed certificates.
#[derive(Debug)]
pub(super) struct Verifier {
    provider: Arc<CryptoProvider>,
    trust: Trust,
}

#[derive(Debug)]
enum Trust {
    All,
    Roots {
        /// `None` on a machine with no roots at all.
        platform: Option<rustls_platform_verifier::Verifier>,
        extra: Vec<CertificateDer<'static>>,
    },
}

#[derive(Debug, thiserror::Error)]
#[error("this machine has no root certificates")]
pub(super) struct NoRoots;

impl Verifier {
    /// Reads the system's roots, which blocks.
    pub(super) fn new(provider: Arc<CryptoProvider>, extra: Vec<CertificateDer<'static>>) -> Self {
        let platform = rustls_platform_verifier::Verifier::new_with_extra_roots(
            extra.clone(),
            provider.clone(),
        )
        .ok();
        Self {
            provider,
            trust: Trust::Roots { platform, extra },
        }
    }

    pub(super) fn insecure(provider: Arc<CryptoProvider>) -> Self {
        Self {
            provider,
            trust: Trust::All,
        }
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        leaf: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match &self.trust {
            Trust::All => Ok(ServerCertVerified::assertion()),
            // `openssl req -x509` marks its certificates as CAs, which webpki refuses from a server
            // even when the user has trusted that very certificate.
            Trust::Roots { extra, .. } if extra.contains(leaf) => {
                rustls::client::verify_server_name(&ParsedCertificate::try_from(leaf)?, name)?;
                check_dates(leaf, now)?;
                Ok(ServerCertVerified::assertion())
            }
            Trust::Roots {
                platform: Some(platform),
                ..
            } => platform.verify_server_cert(leaf, intermediates, name, ocsp, now),
            Trust::Roots { platform: None, .. } => {
                Err(CertificateError::Other(OtherError(Arc::new(NoRoots))).into())
            }
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        cert: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        match self.trust {
            // Checking would parse the certificate, and an old self-signed one may not parse.
            Trust::All => Ok(HandshakeSignatureValid::assertion()),
            Trust::Roots { .. } => crypto::verify_tls12_signature(
                message,
                cert,
                signed,
                &self.provider.signature_verification_algorithms,
            ),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        cert: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        match self.trust {
            Trust::All => Ok(HandshakeSignatureValid::assertion()),
            Trust::Roots { .. } => crypto::verify_tls13_signature(
                message,
                cert,
                signed,
                &self.provider.signature_verification_algorithms,
            ),
        }
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.provider
            .signature_verification_algorithms
            .supported_schemes()
    }
}

fn check_dates(cert: &CertificateDer<'_>, now: UnixTime) -> Result<(), CertificateError> {
    let (_, cert) =
        x509_parser::parse_x509_certificate(cert).map_err(|_| CertificateError::BadEncoding)?;
    let validity = cert.validity();
    match i64::try_from(now.as_secs()).unwrap_or(i64::MAX) {
        now if now < validity.not_before.timestamp() => Err(CertificateError::NotValidYet),
        now if now > validity.not_after.timestamp() => Err(CertificateError::Expired),
        _ => Ok(()),
    }
}
