use std::io;
use std::path::{Path, PathBuf};

/// Why a CA could not be opened, or a certificate could not be issued.
///
/// Each message includes its cause, and never quotes a file's content.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant and fields")]
pub enum Error {
    #[error("cannot read the CA at {path}: {cause}; check the path and its permissions")]
    Read { path: PathBuf, cause: io::Error },

    #[error("cannot create the CA at {path}: {cause}; choose a CA folder that you can write to")]
    Write { path: PathBuf, cause: io::Error },

    #[error(
        "{missing} is missing though {present} is there; put it back, \
         or remove the other file too to get a new CA"
    )]
    Incomplete { present: PathBuf, missing: PathBuf },

    #[error("{path} is not usable as PEM: {cause}; export it again as PEM")]
    Malformed { path: PathBuf, cause: PemError },

    #[error(
        "{path} holds no PEM certificate; give the CA's certificate, \
         converting DER with `openssl x509 -inform der`"
    )]
    NoCertificate { path: PathBuf },

    #[error(
        "{path} holds no PEM private key; give the CA's key, \
         converting DER with `openssl pkey -inform der`"
    )]
    NoKey { path: PathBuf },

    #[error(
        "the CA's files are swapped: {cert} holds the key and {key} the certificate; \
         give them the other way round"
    )]
    Swapped { cert: PathBuf, key: PathBuf },

    #[error("the key in {path} is encrypted; make a decrypted copy with `openssl pkey`")]
    EncryptedKey { path: PathBuf },

    #[error(
        "the key in {path} is damaged or of an unsupported kind; \
         use RSA of 2048 to 8192 bits, P-256 or P-384"
    )]
    UnsupportedKey { path: PathBuf },

    #[error(
        "the key in {key} does not belong to any certificate in {cert}; \
         give the key that the CA was made with"
    )]
    KeyMismatch { cert: PathBuf, key: PathBuf },

    #[error(
        "the certificate in {path} is not a CA's: it lacks {lacks}; \
         give a certificate that may sign others"
    )]
    NotCa { path: PathBuf, lacks: CaRequirement },

    #[error(
        "the CA certificate in {path} expired on {date}; renew it, \
         or empty the CA folder to get a new CA"
    )]
    Expired { path: PathBuf, date: String },

    #[error("the CA certificate in {path} is not valid until {date}; check this machine's clock")]
    NotYetValid { path: PathBuf, date: String },

    #[error(
        "a certificate signed by the CA in {path} does not verify: {cause}; \
         use a CA with an RSA, P-256 or P-384 key"
    )]
    Unverifiable { path: PathBuf, cause: String },

    #[error(
        "cannot issue a certificate for {host:?}: \
         it must be an ASCII host name or an IP address, without port or brackets"
    )]
    InvalidHost { host: String },

    #[error("cannot use {path} as the key for tokens: {cause}; remove it to get a new one")]
    TokenKey { path: PathBuf, cause: String },

    #[error("cannot make a key or certificate: no random numbers")]
    NoRandomNumbers,

    #[error("cannot make a key or certificate: the draft is not a certificate")]
    DraftNotCertificate,

    #[error("cannot make a key or certificate: the draft has no issuer")]
    DraftWithoutIssuer,

    #[error("cannot make a key or certificate: {cause}")]
    Crypto { cause: String },
}

/// Why a file is not usable as PEM.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum PemError {
    #[error("it is larger than 1 MiB")]
    TooLarge,
    #[error("a block is damaged or cut short")]
    DamagedBlock,
    #[error("a certificate block does not hold an X.509 certificate")]
    NotX509,
}

/// An X.509 extension that a certificate needs in order to sign others.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum CaRequirement {
    #[error("the basic constraint CA:TRUE")]
    BasicConstraint,
    #[error("the key usage keyCertSign")]
    KeyUsage,
}

impl Error {
    pub(crate) fn reading(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Read {
            path: path.into(),
            cause,
        }
    }

    pub(crate) fn writing(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Write {
            path: path.into(),
            cause,
        }
    }

    pub(crate) fn crypto(cause: impl ToString) -> Self {
        Self::Crypto {
            cause: cause.to_string(),
        }
    }
}
