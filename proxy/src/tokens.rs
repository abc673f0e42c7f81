//! The key of the templates' `jwt` and `jwks`. It is opened at its first use, as making one is slow.

use std::path::PathBuf;
use std::sync::Arc;

use mock_asap_certs::{Authority, Error, TokenKey};
use mock_asap_rules::{SignerError, TokenSigner};
use parking_lot::Mutex;

use crate::log::Log;

pub(crate) struct Tokens {
    /// `None` if the CA is only in memory, and so this key too.
    path: Option<PathBuf>,
    key: Mutex<Option<Arc<TokenKey>>>,
    log: Log,
}

impl Tokens {
    pub(crate) fn new(authority: &Authority, log: Log) -> Self {
        Self {
            path: authority.token_key_path(),
            key: Mutex::default(),
            log,
        }
    }

    /// This blocks.
    fn key(&self) -> Result<Arc<TokenKey>, Error> {
        let mut opened = self.key.lock();
        if let Some(key) = &*opened {
            return Ok(key.clone());
        }
        let key = match self.path.as_deref().map(TokenKey::open_or_create) {
            None => TokenKey::in_memory(),
            Some(Err(Error::Write { path, cause })) => {
                self.log.warn(format_args!(
                    "cannot write {}: {cause}; so tokens will not verify after a restart",
                    path.display()
                ));
                TokenKey::in_memory()
            }
            Some(key) => key,
        };
        Ok(opened.insert(Arc::new(key?)).clone())
    }
}

impl TokenSigner for Tokens {
    fn sign(&self, claims: &str) -> Result<String, SignerError> {
        Ok(self.key()?.sign(claims)?)
    }

    fn key_set(&self) -> Result<String, SignerError> {
        Ok(self.key()?.key_set())
    }
}
