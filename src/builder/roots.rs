//! Extra root certificates for verifying real servers.

use std::path::Path;

use rustls::RootCertStore;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use crate::error::{Error, ErrorKind};

pub(super) fn read_roots(file: &Path) -> Result<Vec<CertificateDer<'static>>, Error> {
    let unusable = |error: &dyn std::fmt::Display| {
        ErrorKind::Setting.with_message(format_args!("--upstream-ca: {}: {error}", file.display()))
    };
    let pem = std::fs::read(file).map_err(|error| unusable(&error))?;
    let pem = pem.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&pem);
    let roots: Vec<_> = CertificateDer::pem_slice_iter(pem)
        .collect::<Result<_, _>>()
        .map_err(|error| unusable(&error))?;
    if roots.is_empty() {
        return Err(unusable(&"it holds no PEM certificate"));
    }
    let mut store = RootCertStore::empty();
    roots
        .iter()
        .try_for_each(|root| store.add(root.clone()))
        .map_err(|error| unusable(&error))?;
    Ok(roots)
}
