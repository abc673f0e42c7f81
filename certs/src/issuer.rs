//! Signs certificates under a CA's exact name.
//!
//! Clients compare a leaf's issuer with the CA's subject, many of them byte for byte. rcgen keeps a
//! name as a map, which cannot hold `DC=corp,DC=example`. So rcgen writes an unsigned draft, and
//! the CA's own bytes replace the draft's issuer before the one signature is made.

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
            return Err(Error::crypto("the draft is not a certificate"));
        };
        let mut fields = split_sequence(body)?;
        fields
            .get_mut(ISSUER_FIELD)
            .ok_or_else(|| Error::crypto("the draft has no issuer"))?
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
        // Without an identifier in the CA, a made-up one could only mislead a client.
        if let Some(identifier) = &self.key_identifier {
            ca.key_identifier_method = KeyIdMethod::PreSpecified(identifier.clone());
            params.use_authority_key_identifier_extension = true;
        }
        params
            .signed_by(subject_key, &rcgen::Issuer::new(ca, Unsigned(&self.key)))
            .map_err(Error::crypto)
    }
}

/// Stands in for a key: names its algorithm, and leaves the signature empty.
struct Unsigned<'a>(&'a KeyPair);

impl PublicKeyData for Unsigned<'_> {
    fn der_bytes(&self) -> &[u8] {
        self.0.der_bytes()
    }

    fn algorithm(&self) -> &'static SignatureAlgorithm {
        self.0.algorithm()
    }
}

impl SigningKey for Unsigned<'_> {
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

/// After the version, the serial number and the signature algorithm (RFC 5280, section 4.1).
const ISSUER_FIELD: usize = 3;
