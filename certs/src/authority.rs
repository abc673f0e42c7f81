use std::fmt;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lru::LruCache;
use rustls::sign::CertifiedKey;
use time::OffsetDateTime;

use crate::ca::Ca;
use crate::host::Host;
use crate::leaf::{Leaf, LeafIssuer};
use crate::pem_file::{self, PemFile};
use crate::{Error, folder, generate, spki};

/// A certificate authority that issues a server certificate for any host.
///
/// The constructors that take paths block on the file system. [`Authority::leaf`] does no I/O.
pub struct Authority {
    leaf_issuer: LeafIssuer,
    leaves: Mutex<LruCache<Host, Leaf>>,
    cert_pem: String,
    cert_path: Option<PathBuf>,
    key_path: Option<PathBuf>,
}

impl Authority {
    /// Creates a new CA that is never written to disk.
    pub fn in_memory() -> Result<Self, Error> {
        let (cert, key) = generate::ca()?;
        let name = Path::new("(in memory)");
        let cert = PemFile::parse(name, cert.as_bytes())?;
        let key = PemFile::parse(name, key.as_bytes())?;
        Self::new(Ca::load(&cert, &key)?)
    }

    /// Opens `ca.pem` and `ca.key` in `dir`. If neither exists, creates the folder and both files.
    ///
    /// Processes that race on an empty folder all get the same CA. Nothing is ever overwritten.
    pub fn open_or_create(dir: &Path) -> Result<Self, Error> {
        let folder = folder::Folder::new(absolute(dir)?);
        folder.ensure_ca()?;
        Self::from_files(&folder.cert, &folder.key)
    }

    /// Loads a CA from PEM files. `cert` and `key` may be the same file.
    ///
    /// The key is unencrypted PKCS#1, PKCS#8 or SEC1. The certificate that matches it is the
    /// signing certificate, and any others in `cert` are served after it as its chain.
    pub fn from_files(cert: &Path, key: &Path) -> Result<Self, Error> {
        let (cert, key) = (absolute(cert)?, absolute(key)?);
        let ca = Ca::load(&PemFile::read(&cert)?, &PemFile::read(&key)?)?;
        Ok(Self {
            cert_path: Some(cert),
            key_path: Some(key),
            ..Self::new(ca)?
        })
    }

    fn new(ca: Ca) -> Result<Self, Error> {
        let cert_pem = ca
            .chain
            .iter()
            .map(|cert| pem_file::encode("CERTIFICATE", cert))
            .collect();
        Ok(Self {
            leaf_issuer: LeafIssuer::new(ca)?,
            leaves: Mutex::new(LruCache::new(MAX_CACHED_LEAVES)),
            cert_pem,
            cert_path: None,
            key_path: None,
        })
    }

    /// The certificates for clients to trust, the signing one first. Never contains a key.
    pub fn cert_pem(&self) -> &str {
        &self.cert_pem
    }

    /// The signing certificate, in DER.
    pub fn cert_der(&self) -> &[u8] {
        (self.leaf_issuer.ca().chain.first()).map_or(&[], |cert| cert)
    }

    /// The absolute path of the certificate file, if there is one.
    ///
    /// A user's file may contain the key as well, so serve [`Authority::cert_pem`], not this file.
    pub fn cert_path(&self) -> Option<&Path> {
        self.cert_path.as_deref()
    }

    /// The absolute path of the key file, if there is one.
    pub fn key_path(&self) -> Option<&Path> {
        self.key_path.as_deref()
    }

    /// Where the key for tokens is kept, which is beside the CA's. The name is one that no key of
    /// the user's own would have.
    pub fn token_key_path(&self) -> Option<PathBuf> {
        Some(self.key_path()?.with_file_name("mock-asap-jwt.key"))
    }

    /// The base64 SHA-256 of the CA's public key, for Chromium's
    /// `--ignore-certificate-errors-spki-list`.
    pub fn spki_hash(&self) -> String {
        spki::hash(&self.leaf_issuer.ca().spki)
    }

    /// The chain and key to serve for `host`: a DNS name, or an IP address without brackets.
    ///
    /// A host that is not in the cache, or is due for renewal, costs one signature.
    pub fn leaf(&self, host: &str) -> Result<Arc<CertifiedKey>, Error> {
        self.leaf_at(host, OffsetDateTime::now_utc())
    }

    fn leaf_at(&self, host: &str, now: OffsetDateTime) -> Result<Arc<CertifiedKey>, Error> {
        let host = Host::parse(host)?;
        if let Some(leaf) = self.leaves().get(&host)
            && leaf.reuse_period.contains(&now)
        {
            return Ok(Arc::clone(&leaf.certified));
        }
        // Sign outside the lock, so that a slow RSA key does not block other hosts.
        let leaf = self.leaf_issuer.issue(&host, now)?;
        let certified = Arc::clone(&leaf.certified);
        self.leaves().put(host, leaf);
        Ok(certified)
    }

    fn leaves(&self) -> MutexGuard<'_, LruCache<Host, Leaf>> {
        self.leaves.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Authority {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Authority")
            .field("cert_path", &self.cert_path)
            .field("spki_hash", &self.spki_hash())
            .finish_non_exhaustive()
    }
}

fn absolute(path: &Path) -> Result<PathBuf, Error> {
    std::path::absolute(path).map_err(Error::reading(path))
}

const MAX_CACHED_LEAVES: NonZeroUsize = NonZeroUsize::new(1024).expect("not zero");

#[cfg(test)]
mod tests;
