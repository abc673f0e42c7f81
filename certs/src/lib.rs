//! The certificate authority and per-host certificates of mock-asap.
//!
//! ```
//! let authority = mock_asap_certs::Authority::in_memory()?;
//! let served = authority.leaf("example.com")?;
//! assert_eq!(served.cert.len(), 2, "the host's certificate, then the CA's");
//! // A client accepts it once it trusts this:
//! assert!(authority.cert_pem().starts_with("-----BEGIN CERTIFICATE-----"));
//! # Ok::<(), mock_asap_certs::Error>(())
//! ```

mod authority;
mod ca;
mod error;
mod folder;
mod generate;
mod host;
mod issuer;
mod leaf;
mod pem_file;
mod spki;
mod token_key;

pub use authority::Authority;
pub use error::{CaRequirement, Error, PemError};
pub use spki::spki_hash;
pub use token_key::TokenKey;
