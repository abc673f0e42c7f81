//! Signs certificates under a CA's exact name.
//!
//! Clients compare a leaf's issuer with the CA's subject, many of them byte for byte. rcgen stores
//! a name as a map, which cannot represent `DC=corp,DC=example`. So rcgen writes an unsigned draft,
//! its issuer is replaced with the bytes of the CA's subject, and then it is signed.

use rcgen::{
    CertificateParams, KeyIdMethod, KeyPair, PublicKeyData, SignatureAlgorithm, SigningKey,
};
use rustls::pki_types::CertificateDer;

use crate::Error;

pub(crate) struct Issuer {
    key: KeyPair,
    subject_der: Vec<u8>,
    key_identifier: Option<Vec<u8>>,
}

impl Issuer {
    pub(crate) fn new(key: KeyPair, subject_der: &[u8], key_identifier: Option<&[u8]>) -> Self {
        Self {
            key,
            subject_der: subject_der.to_vec(),
            key_identifier: key_identifier.map(<[u8]>::to_vec),
        }
    }

    pub(crate) fn sign(
        &self,
        params: CertificateParams,
        subject_key: &KeyPair,
    ) -> Result<CertificateDer<'static>, Error> {
        let draft = self.draft(params, subject_key)?;
        let [body, algorithm, _no_signature] = &split_sequence(draft.der())?[..] else {
            return Err(Error::DraftNotCertificate);
        };
        let mut fields = split_sequence(body)?;
        fields
            .get_mut(ISSUER_FIELD)
            .ok_or(Error::DraftWithoutIssuer)?
            .clone_from(&self.subject_der);
        let body = join_sequence(&fields);

        let signature = self.key.sign(&body).map_err(Error::crypto)?;
        let signature =
            yasna::construct_der(|der| der.write_bitvec_bytes(&signature, signature.len() * 8));
        Ok(join_sequence(&[body, algorithm.clone(), signature]).into())
    }

    fn draft(
        &self,
        mut params: CertificateParams,
        subject_key: &KeyPair,
    ) -> Result<rcgen::Certificate, Error> {
        let mut ca = CertificateParams::default();
        // If the CA has no key identifier, leave it out: an invented one could mislead a client.
        if let Some(identifier) = &self.key_identifier {
            ca.key_identifier_method = KeyIdMethod::PreSpecified(identifier.clone());
            params.use_authority_key_identifier_extension = true;
        }
        params
            .signed_by(
                subject_key,
                &rcgen::Issuer::new(ca, PlaceholderSigner(&self.key)),
            )
            .map_err(Error::crypto)
    }
}

/// A placeholder signer, which reports the real key's algorithm and leaves the signature empty.
struct PlaceholderSigner<'a>(&'a KeyPair);

impl PublicKeyData for PlaceholderSigner<'_> {
    fn der_bytes(&self) -> &[u8] {
        self.0.der_bytes()
    }

    fn algorithm(&self) -> &'static SignatureAlgorithm {
        self.0.algorithm()
    }
}

impl SigningKey for PlaceholderSigner<'_> {
    fn sign(&self, _message: &[u8]) -> Result<Vec<u8>, rcgen::Error> {
        Ok(Vec::new())
    }
}

fn split_sequence(der: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
    yasna::parse_der(der, |der| der.collect_sequence_of(|item| item.read_der()))
        .map_err(Error::crypto)
}

fn join_sequence(items: &[Vec<u8>]) -> Vec<u8> {
    yasna::construct_der(|der| {
        der.write_sequence(|der| items.iter().for_each(|item| der.next().write_der(item)));
    })
}

/// The issuer's index: after the version, serial number and signature algorithm (RFC 5280, 4.1).
const ISSUER_FIELD: usize = 3;
