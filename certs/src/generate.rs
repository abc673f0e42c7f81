//! Generates new CAs, and the keys and parameters that leaf certificates also use.

use rcgen::{
    BasicConstraints, CertificateParams, DistinguishedName, DnType, IsCa, KeyPair, KeyUsagePurpose,
};
use time::{Duration, OffsetDateTime};

use crate::{Error, pem_file};

/// A self-signed certificate and its key, as PEM.
pub(crate) fn ca() -> Result<(String, String), Error> {
    let key = key()?;
    let mut params = params(OffsetDateTime::now_utc(), CA_LIFETIME)?;
    // Trust stores look a CA up by its subject, so each CA needs a unique one.
    let name = format!("mock-asap CA {:016x}", u64::from_be_bytes(random()?));
    params.distinguished_name.push(DnType::CommonName, name);
    params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    params.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
    let cert = params.self_signed(&key).map_err(Error::crypto)?;
    Ok((
        pem_file::encode("CERTIFICATE", cert.der()),
        pem_file::encode("PRIVATE KEY", key.serialized_der()),
    ))
}

pub(crate) fn key() -> Result<KeyPair, Error> {
    KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).map_err(Error::crypto)
}

/// Parameters for a backdated certificate with a random serial number.
pub(crate) fn params(now: OffsetDateTime, lifetime: Duration) -> Result<CertificateParams, Error> {
    // rcgen's default serial comes from the key, which leaves share, and Firefox rejects
    // duplicates.
    let mut serial = random::<16>()?;
    serial[0] = serial[0] & 0x7f | 0x40; // positive, and always the same length

    let mut params = CertificateParams::default();
    params.serial_number = Some(serial.to_vec().into());
    params.not_before = now.saturating_sub(BACKDATE);
    params.not_after = now.saturating_add(lifetime);
    params.distinguished_name = DistinguishedName::new();
    params
        .distinguished_name
        .push(DnType::OrganizationName, "mock-asap");
    Ok(params)
}

fn random<const N: usize>() -> Result<[u8; N], Error> {
    let mut bytes = [0; N];
    aws_lc_rs::rand::fill(&mut bytes).map_err(|_| Error::NoRandomNumbers)?;
    Ok(bytes)
}

/// For clients whose clocks run behind, such as a resumed virtual machine.
const BACKDATE: Duration = Duration::days(30);
const CA_LIFETIME: Duration = Duration::days(20 * 365);
