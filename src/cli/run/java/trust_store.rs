//! The JVM's trust store. It replaces the one that the JVM would have used, so it includes that
//! one's certificates. Without them, a database connection over TLS could fail.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use rustls::pki_types::CertificateDer;

use super::{jks, options, pkcs12};
use crate::run::run_dir::RunDir;

pub(super) const PATH_PROPERTY: &str = "javax.net.ssl.trustStore";
const PASSWORD_PROPERTY: &str = "javax.net.ssl.trustStorePassword";
/// The password that a JDK's own store comes with.
const DEFAULT_PASSWORD: &str = "changeit";

#[derive(Debug, thiserror::Error)]
enum TrustStoreError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is a damaged JKS file")]
    Jks,
    #[error(transparent)]
    Pkcs12(#[from] pkcs12::Pkcs12Error),
}

/// Writes a PKCS#12 file that trusts `roots` too, and returns its path.
pub(in crate::run) fn write(
    dir: &RunDir,
    roots: &[CertificateDer<'_>],
    warn: impl Fn(&str),
) -> io::Result<PathBuf> {
    let password = options::inherited(PASSWORD_PROPERTY);
    let password = password.as_deref().unwrap_or(DEFAULT_PASSWORD);
    let replaced = match options::inherited(PATH_PROPERTY).map(PathBuf::from) {
        Some(path) => read(&path, password).unwrap_or_else(|error| {
            warn(&format!(
                "the certificates in Java's trust store {path:?} will not be trusted: {error}"
            ));
            Vec::new()
        }),
        // The command may have nothing to do with Java, so a failure here gets no warning.
        None => (default_store().and_then(|path| read(&path, password).ok())).unwrap_or_default(),
    };
    let mut seen = HashSet::new();
    let certificates = (roots.iter().map(|root| &root[..]))
        .chain(replaced.iter().map(Vec::as_slice))
        .filter(|certificate| seen.insert(*certificate));
    dir.write("trust-store.p12", pkcs12::encode(certificates))
}

fn read(path: &Path, password: &str) -> Result<Vec<Vec<u8>>, TrustStoreError> {
    let bytes = fs::read(path)?;
    match jks::is_jks(&bytes) {
        true => jks::parse(&bytes).ok_or(TrustStoreError::Jks),
        false => Ok(pkcs12::parse(&bytes, password)?),
    }
}

/// The store of the JDK in `JAVA_HOME`, or else of the `java` on `PATH`.
pub(in crate::run) fn default_store() -> Option<PathBuf> {
    let named = env::var_os("JAVA_HOME").filter(|home| !home.is_empty());
    let home = named.map(PathBuf::from).or_else(|| {
        let java = format!("java{}", env::consts::EXE_SUFFIX);
        let program = env::split_paths(&env::var_os("PATH")?)
            .find_map(|folder| folder.join(&java).canonicalize().ok())?;
        Some(program.parent()?.parent()?.to_owned())
    })?;
    (["lib/security", "jre/lib/security"].into_iter())
        .flat_map(|folder| ["jssecacerts", "cacerts"].map(|name| home.join(folder).join(name)))
        .find(|path| path.is_file())
}
