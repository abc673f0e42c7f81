//! The file of certificates that the command trusts.
//!
//! Most CA variables replace a tool's root certificates instead of adding to them. With only the
//! proxy's CA, a host that is tunnelled or reached directly would fail verification.

use std::collections::HashSet;
use std::env;
use std::io;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rustls::RootCertStore;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls_native_certs::{load_certs_from_paths, load_native_certs};

use super::environment::{CA_VARIABLES, is_same_variable};
use super::java::trust_store;
use super::run_dir::RunDir;
use super::{curl, wget};

type Certificates = Vec<CertificateDer<'static>>;

/// Certificates are decoded and encoded again, so a private key in the same source file is never
/// copied.
pub(super) struct Bundle {
    /// A PEM file of the proxy's CA, and then the roots that the command would have trusted anyway.
    pub(super) path: PathBuf,
    /// A PKCS#12 file of those and of the JVM's own roots. It can stand in for a JDK's `cacerts`.
    pub(super) java_trust_store: PathBuf,
}

impl Bundle {
    pub(super) fn write(dir: &RunDir, ca_pem: &str, warn: impl Fn(&str)) -> io::Result<Self> {
        let own = CertificateDer::pem_slice_iter(ca_pem.as_bytes()).flatten();
        // One malformed certificate makes OpenSSL refuse the whole file.
        let others = [
            system_roots(),
            roots_from_environment(&warn),
            roots_from_rc_files(),
        ]
        .into_iter()
        .flatten()
        .filter(|root| RootCertStore::empty().add(root.clone()).is_ok());
        let mut seen = HashSet::new();
        let certificates: Certificates = own
            .chain(others)
            .filter(|certificate| seen.insert(certificate.to_vec()))
            .collect();
        let text: String = certificates.iter().map(|one| to_pem(one)).collect();
        Ok(Self {
            // `sitecustomize.py` knows this name.
            path: dir.write("ca-bundle.pem", text)?,
            java_trust_store: trust_store::write(dir, &certificates, warn)?,
        })
    }
}

fn system_roots() -> Certificates {
    let mut roots = load_native_certs().certs;
    // With either variable set, `load_native_certs` skips the system's folders.
    if env::var_os("SSL_CERT_FILE").is_some() || env::var_os("SSL_CERT_DIR").is_some() {
        for folder in openssl_probe::candidate_cert_dirs() {
            roots.extend(load_certs_from_paths(None, Some(folder)).certs);
        }
    }
    roots
}

fn roots_from_environment(warn: impl Fn(&str)) -> Certificates {
    let (mut roots, mut read) = (Vec::new(), HashSet::new());
    for (name, value) in env::vars_os() {
        let name = name.to_string_lossy();
        let names_roots = CA_VARIABLES
            .iter()
            .any(|ours| is_same_variable(ours, &name));
        if !names_roots || value.is_empty() || !read.insert(value.clone()) {
            continue;
        }
        let path = Path::new(&value);
        let found = match path.is_dir() {
            true => load_certs_from_paths(None, Some(path)),
            false => load_certs_from_paths(Some(path), None),
        };
        if found.certs.is_empty() {
            warn(&format!(
                "{name} names {path:?}, from which no certificate could be read"
            ));
        }
        roots.extend(found.certs);
    }
    roots
}

fn roots_from_rc_files() -> Certificates {
    let files = [curl::ca_file(), wget::ca_file()].into_iter().flatten();
    files
        .flat_map(|file| load_certs_from_paths(Some(&file), None).certs)
        .collect()
}

fn to_pem(certificate: &[u8]) -> String {
    // 48 bytes make the 64 characters of a line.
    let lines: String = certificate
        .chunks(48)
        .map(|chunk| BASE64_STANDARD.encode(chunk) + "\n")
        .collect();
    format!("-----BEGIN CERTIFICATE-----\n{lines}-----END CERTIFICATE-----\n")
}
