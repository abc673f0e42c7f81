//! The key that signs mock JSON Web Tokens. It is not the CA's, so no token can pass for a certificate.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rand::{SystemRandom, fill};
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::signature::{KeyPair as _, RSA_PKCS1_SHA256};
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;

use crate::{Error, folder, pem_file};

/// An RSA key for RS256. The two small formats are written here, since a JWT library would bring
/// its own keys and its own JSON.
pub struct TokenKey {
    pair: KeyPair,
    /// The members of its JSON Web Key that a thumbprint covers (RFC 7638, section 3.2).
    members: String,
    id: String,
}

impl TokenKey {
    /// Makes a key that is never written to disk. This takes up to a second.
    pub fn in_memory() -> Result<Self, Error> {
        Self::new(KeyPair::generate(KeySize::Rsa2048).map_err(Error::crypto)?)
    }

    /// Opens the key at `path`, or creates it. Processes that race all get the same key.
    pub fn open_or_create(path: &Path) -> Result<Self, Error> {
        let unusable = |cause| Error::TokenKey {
            path: path.into(),
            cause,
        };
        if !path.exists() {
            let der = Self::in_memory()?.pair.as_der().map_err(Error::crypto)?;
            let text = pem_file::encode("PRIVATE KEY", der.as_ref());
            create(path, &text).map_err(Error::writing(path))?;
        }
        let text = fs::read(path).map_err(|error| unusable(error.to_string()))?;
        let block = pem::parse(text).map_err(|_| unusable("it is not PEM".into()))?;
        let pair =
            KeyPair::from_pkcs8(block.contents()).or_else(|_| KeyPair::from_der(block.contents()));
        Self::new(pair.map_err(|_| unusable("it is not an RSA key of 2048 bits or more".into()))?)
    }

    fn new(pair: KeyPair) -> Result<Self, Error> {
        // RFC 8017, appendix A.1.1.
        let [modulus, exponent] = yasna::parse_der(pair.public_key().as_ref(), |reader| {
            reader.read_sequence(|fields| {
                let mut next = || -> yasna::ASN1Result<String> {
                    let (bytes, _) = fields.next().read_bigint_bytes()?;
                    Ok(BASE64.encode(bytes.strip_prefix(&[0]).unwrap_or(&bytes)))
                };
                Ok([next()?, next()?])
            })
        })
        .map_err(Error::crypto)?;
        let members = format!(r#""e":"{exponent}","kty":"RSA","n":"{modulus}""#);
        let id = BASE64.encode(digest(&SHA256, format!("{{{members}}}").as_bytes()));
        Ok(Self { pair, members, id })
    }

    /// A signed token with these claims, which are the text of a JSON object.
    pub fn sign(&self, claims: &str) -> Result<String, Error> {
        let header = format!(r#"{{"alg":"RS256","typ":"JWT","kid":"{}"}}"#, self.id);
        let message = format!("{}.{}", BASE64.encode(header), BASE64.encode(claims));
        let mut signature = vec![0; self.pair.public_modulus_len()];
        (self.pair)
            .sign(
                &RSA_PKCS1_SHA256,
                &SystemRandom::new(),
                message.as_bytes(),
                &mut signature,
            )
            .map_err(Error::crypto)?;
        Ok(format!("{message}.{}", BASE64.encode(signature)))
    }

    /// The JSON Web Key Set with its public half.
    pub fn key_set(&self) -> String {
        let Self { members, id, .. } = self;
        format!(r#"{{"keys":[{{{members},"alg":"RS256","use":"sig","kid":"{id}"}}]}}"#)
    }
}

/// The file appears whole, and one that another process has just made is kept.
fn create(path: &Path, text: &str) -> io::Result<()> {
    let mut random = [0; 9];
    fill(&mut random).map_err(io::Error::other)?;
    let staged = path.with_file_name(format!(".{}.new", BASE64.encode(random)));
    folder::write_new(&staged, text, 0o600)?;
    let linked = match fs::hard_link(&staged, path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
        // Some file systems have no links.
        Err(_) if !path.exists() => return fs::rename(&staged, path),
        linked => linked,
    };
    fs::remove_file(&staged).and(linked)
}
