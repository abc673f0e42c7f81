//! Checks that a certificate and a key form a usable CA, which rcgen does not check.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rcgen::KeyPair;
use rustls::pki_types::CertificateDer;
use time::OffsetDateTime;
use x509_parser::prelude::{GeneralName, ParsedExtension, X509Certificate};

use crate::issuer::Issuer;
use crate::pem_file::{Key, PemFile};
use crate::{CaRequirement, Error, PemError};

/// A CA certificate together with the key that belongs to it.
pub(crate) struct Ca {
    pub(crate) path: PathBuf,
    pub(crate) issuer: Issuer,
    /// The signing certificate, then the others of its file.
    pub(crate) chain: Vec<CertificateDer<'static>>,
    pub(crate) spki: Vec<u8>,
    pub(crate) validity: Range<OffsetDateTime>,
    /// Whether a name constraint in the chain restricts a leaf's subject.
    pub(crate) constrains_subjects: bool,
}

impl Ca {
    pub(crate) fn load(cert_file: &PemFile, key_file: &PemFile) -> Result<Self, Error> {
        let path = cert_file.path.clone();
        if cert_file.certs.is_empty() {
            if cert_file.key.is_some() && !key_file.certs.is_empty() {
                let key = key_file.path.clone();
                return Err(Error::Swapped { cert: path, key });
            }
            return Err(Error::NoCertificate { path });
        }
        let key = key_pair(key_file)?;
        let certs = parse_certs(cert_file)?;
        let Some((position, cert)) = certs
            .iter()
            .enumerate()
            .find(|(_, cert)| *cert.public_key().subject_public_key.data == *key.public_key_raw())
        else {
            let key = key_file.path.clone();
            return Err(Error::KeyMismatch { cert: path, key });
        };
        check_may_sign(cert, &path)?;

        let mut chain = cert_file.certs.clone();
        chain[..=position].rotate_right(1);
        let validity = cert.validity();
        Ok(Self {
            path,
            issuer: Issuer::new(key, cert.subject().as_raw(), key_identifier(cert)),
            chain,
            spki: cert.public_key().raw.to_vec(),
            validity: validity.not_before.to_datetime()..validity.not_after.to_datetime(),
            constrains_subjects: certs.iter().any(constrains_subjects),
        })
    }

    pub(crate) fn check_valid_at(&self, now: OffsetDateTime) -> Result<(), Error> {
        if self.validity.contains(&now) {
            return Ok(());
        }
        let path = self.path.clone();
        Err(if now < self.validity.start {
            let date = format_date(self.validity.start);
            Error::NotYetValid { path, date }
        } else {
            let date = format_date(self.validity.end);
            Error::Expired { path, date }
        })
    }
}

fn key_pair(file: &PemFile) -> Result<KeyPair, Error> {
    let path = file.path.clone();
    match &file.key {
        Some(Key::Plain(der)) => KeyPair::try_from(der).map_err(|_| Error::UnsupportedKey { path }),
        Some(Key::Encrypted) => Err(Error::EncryptedKey { path }),
        None => Err(Error::NoKey { path }),
    }
}

fn parse_certs(file: &PemFile) -> Result<Vec<X509Certificate<'_>>, Error> {
    file.certs
        .iter()
        .map(|der| x509_parser::parse_x509_certificate(der).map(|(_, cert)| cert))
        .collect::<Result<_, _>>()
        .map_err(|_| Error::Malformed {
            path: file.path.clone(),
            cause: PemError::NotX509,
        })
}

fn check_may_sign(cert: &X509Certificate<'_>, path: &Path) -> Result<(), Error> {
    let lacks = if !cert.is_ca() {
        CaRequirement::BasicConstraint
    } else if matches!(cert.key_usage(), Ok(Some(usage)) if !usage.value.key_cert_sign()) {
        CaRequirement::KeyUsage
    } else {
        return Ok(());
    };
    Err(Error::NotCa {
        path: path.into(),
        lacks,
    })
}

fn key_identifier<'a>(cert: &X509Certificate<'a>) -> Option<&'a [u8]> {
    cert.iter_extensions()
        .find_map(|extension| match extension.parsed_extension() {
            ParsedExtension::SubjectKeyIdentifier(id) => Some(id.0),
            _ => None,
        })
}

fn constrains_subjects(cert: &X509Certificate<'_>) -> bool {
    let Ok(Some(constraints)) = cert.name_constraints() else {
        return false;
    };
    let mut permitted = constraints.value.permitted_subtrees.iter().flatten();
    permitted.any(|subtree| matches!(subtree.base, GeneralName::DirectoryName(_)))
}

fn format_date(at: OffsetDateTime) -> String {
    format!("{} {:02}:{:02} UTC", at.date(), at.hour(), at.minute())
}
