use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use rustls::crypto::aws_lc_rs::sign::any_supported_type;
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::CertifiedKey;

use super::HostRule;

/// One `--client-cert`: a certificate with its key, and the real servers that may see it.
#[derive(Clone)]
pub struct ClientCert {
    hosts: HostRule,
    pub(crate) key: Arc<CertifiedKey>,
}

/// Why a file cannot be used as a client certificate.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum ClientCertError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("its PEM is damaged: {0}")]
    Pem(#[from] pem::Error),
    #[error(
        "it holds no PEM certificate; convert PKCS #12 with `openssl pkcs12 -in FILE -nodes -out client.pem`"
    )]
    NoCertificate,
    #[error("one of its certificates is damaged")]
    DamagedCertificate,
    #[error("it holds no private key; join the two with `cat cert.pem key.pem > client.pem`")]
    NoKey,
    #[error("its key is encrypted; decrypt that with `openssl pkey -in FILE`")]
    EncryptedKey,
    #[error("its key is damaged, or is none of RSA with 2048 bits or more, ECDSA and Ed25519")]
    UnsupportedKey,
    #[error("its key belongs to none of its certificates")]
    KeyMismatch,
}

impl ClientCert {
    /// Reads a key, its certificate and any issuers from one PEM file, in any order. This blocks.
    pub fn read(hosts: HostRule, file: &Path) -> Result<Self, ClientCertError> {
        let pem = fs::read(file)?;
        let pem = pem.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&pem);
        let has = |label: &str| memchr::memmem::find(pem, label.as_bytes()).is_some();
        if has("BEGIN ENCRYPTED PRIVATE KEY") || has("Proc-Type: 4,ENCRYPTED") {
            return Err(ClientCertError::EncryptedKey);
        }
        let mut chain: Vec<_> = CertificateDer::pem_slice_iter(pem).collect::<Result<_, _>>()?;
        if chain.is_empty() {
            return Err(ClientCertError::NoCertificate);
        }
        let key = PrivateKeyDer::pem_slice_iter(pem).next();
        let key = key.ok_or(ClientCertError::NoKey)??;
        let key = any_supported_type(&key).map_err(|_| ClientCertError::UnsupportedKey)?;
        let public_key = key.public_key().ok_or(ClientCertError::UnsupportedKey)?;
        let own = position_of(&public_key, &chain)?;
        chain[..=own].rotate_right(1);
        let key = Arc::new(CertifiedKey::new(chain, key));
        Ok(Self { hosts, key })
    }

    pub(crate) fn is_for(&self, host: &str, port: u16) -> bool {
        self.hosts.matches(host, port)
    }
}

/// rustls's own check refuses the version 1 certificates that `openssl x509 -req` makes.
fn position_of(public_key: &[u8], chain: &[CertificateDer<'_>]) -> Result<usize, ClientCertError> {
    for (at, der) in chain.iter().enumerate() {
        let (_, cert) = x509_parser::parse_x509_certificate(der)
            .map_err(|_| ClientCertError::DamagedCertificate)?;
        if cert.public_key().raw == public_key {
            return Ok(at);
        }
    }
    Err(ClientCertError::KeyMismatch)
}
