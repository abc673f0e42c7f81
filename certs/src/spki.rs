//! The public key hash (SPKI) that tells Chromium to trust one key.

use base64::Engine;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

/// Like [`Authority::spki_hash`](crate::Authority::spki_hash), from the CA's certificate alone.
/// `None` if `pem` contains no certificate.
pub fn spki_hash(pem: &str) -> Option<String> {
    let der = CertificateDer::from_pem_slice(pem.as_bytes()).ok()?;
    let (_, cert) = x509_parser::parse_x509_certificate(&der).ok()?;
    Some(hash(cert.public_key().raw))
}

pub(crate) fn hash(spki: &[u8]) -> String {
    let hash = aws_lc_rs::digest::digest(&aws_lc_rs::digest::SHA256, spki);
    base64::engine::general_purpose::STANDARD.encode(hash)
}
