//! Reads and writes the certificates of a PKCS#12 file (RFC 7292).

use std::num::NonZeroU32;

use aws_lc_rs::cipher::{AES_256, DecryptionContext, PaddedBlockDecryptingKey, UnboundCipherKey};
use aws_lc_rs::error::Unspecified;
use aws_lc_rs::pbkdf2::{self, PBKDF2_HMAC_SHA256};
use yasna::models::ObjectIdentifier;
use yasna::{ASN1Error, DERWriter, DERWriterSeq, Tag};

const VERSION: u8 = 3;
const DATA: &[u64] = &[1, 2, 840, 113549, 1, 7, 1];
const CERT_BAG: &[u64] = &[1, 2, 840, 113549, 1, 12, 10, 1, 3];
const X509_CERTIFICATE: &[u64] = &[1, 2, 840, 113549, 1, 9, 22, 1];
const PBES2: &[u64] = &[1, 2, 840, 113549, 1, 5, 13];
const HMAC_WITH_SHA256: &[u64] = &[1, 2, 840, 113549, 2, 9];
const AES256_CBC: &[u64] = &[2, 16, 840, 1, 101, 3, 4, 1, 42];
/// Java ignores a certificate that has neither this attribute nor a key.
const TRUSTED_KEY_USAGE: &[u64] = &[2, 16, 840, 1, 113894, 746875, 1, 1];
const ANY_EXTENDED_KEY_USAGE: &[u64] = &[2, 5, 29, 37, 0];
/// Java's own limit.
const MAX_ITERATIONS: u32 = 5_000_000;

#[derive(Debug, thiserror::Error)]
pub(super) enum Pkcs12Error {
    #[error("it is neither a JKS nor a PKCS#12 file")]
    Malformed,
    #[error("it is encrypted with another method than AES-256 and HMAC-SHA256")]
    UnsupportedEncryption,
    #[error("javax.net.ssl.trustStorePassword is missing or wrong")]
    WrongPassword,
}

impl From<ASN1Error> for Pkcs12Error {
    fn from(_: ASN1Error) -> Self {
        Self::Malformed
    }
}

/// A trust store with no encryption and no MAC, which Java opens with any password or none.
pub(super) fn encode<'a>(certificates: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    let bags = encode_sequence(|bags| {
        certificates.for_each(|certificate| write_bag(bags.next(), certificate));
    });
    let contents = encode_sequence(|safe| write_typed(safe.next(), DATA, &bags));
    encode_sequence(|pfx| {
        pfx.next().write_u8(VERSION);
        write_typed(pfx.next(), DATA, &contents);
    })
}

fn encode_sequence(write: impl FnOnce(&mut DERWriterSeq<'_>)) -> Vec<u8> {
    yasna::construct_der(|writer| writer.write_sequence(write))
}

fn write_bag(writer: DERWriter<'_>, certificate: &[u8]) {
    let oid = ObjectIdentifier::from_slice;
    writer.write_sequence(|bag| {
        bag.next().write_oid(&oid(CERT_BAG));
        bag.next().write_tagged(Tag::context(0), |value| {
            write_typed(value, X509_CERTIFICATE, certificate);
        });
        bag.next().write_set(|attributes| {
            attributes.next().write_sequence(|attribute| {
                attribute.next().write_oid(&oid(TRUSTED_KEY_USAGE));
                (attribute.next())
                    .write_set(|usages| usages.next().write_oid(&oid(ANY_EXTENDED_KEY_USAGE)));
            });
        });
    });
}

/// Writes a `ContentInfo` or a `CertBag`, which have the same shape.
fn write_typed(writer: DERWriter<'_>, kind: &[u64], content: &[u8]) {
    writer.write_sequence(|fields| {
        fields.next().write_oid(&ObjectIdentifier::from_slice(kind));
        (fields.next()).write_tagged(Tag::context(0), |value| value.write_bytes(content));
    });
}

/// The file's certificates. Its keys are skipped, and its MAC is not checked.
pub(super) fn parse(bytes: &[u8], password: &str) -> Result<Vec<Vec<u8>>, Pkcs12Error> {
    let [_version, auth_safe] = first_fields(bytes)?;
    let mut certificates = Vec::new();
    for content in fields(&octets(&parse_typed(&auth_safe)?.1)?)? {
        let bags = match parse_typed(&content)? {
            (kind, value) if kind.components() == DATA => fields(&octets(&value)?)?,
            // A wrong password now and then gives valid padding.
            (_, value) => {
                fields(&decrypt(&value, password)?).map_err(|_| Pkcs12Error::WrongPassword)?
            }
        };
        for bag in bags {
            let (kind, value) = parse_typed(&bag)?;
            if kind.components() == CERT_BAG {
                certificates.push(octets(&parse_typed(&value)?.1)?);
            }
        }
    }
    Ok(certificates)
}

/// Decrypts an `EncryptedData` with PBES2 (RFC 8018), as keytool and OpenSSL 3 use it by default.
fn decrypt(encrypted_data: &[u8], password: &str) -> Result<Vec<u8>, Pkcs12Error> {
    let [_version, info] = first_fields(encrypted_data)?;
    let [_type, algorithm, content] = first_fields(&info)?;
    let [derivation, cipher] = first_fields(&parameters_of(&algorithm, PBES2)?)?;
    let iv = <[u8; 16]>::try_from(octets(&parameters_of(&cipher, AES256_CBC)?)?)
        .map_err(|_| Pkcs12Error::Malformed)?;
    let key = derive_key(&derivation, password)?;
    let mut content = yasna::parse_ber(&content, |reader| {
        reader.read_tagged_implicit(Tag::context(0), |value| value.read_bytes())
    })?;
    UnboundCipherKey::new(&AES_256, &key)
        .and_then(PaddedBlockDecryptingKey::cbc_pkcs7)
        .and_then(|key| key.decrypt(&mut content, DecryptionContext::Iv128(iv.into())))
        .map(|plain| plain.to_vec())
        .map_err(|Unspecified| Pkcs12Error::WrongPassword)
}

fn derive_key(derivation: &[u8], password: &str) -> Result<[u8; 32], Pkcs12Error> {
    let [_pbkdf2, parameters] = first_fields(derivation)?;
    let [salt, iterations, .., function] = &fields(&parameters)?[..] else {
        return Err(Pkcs12Error::UnsupportedEncryption);
    };
    parameters_of(function, HMAC_WITH_SHA256)?;
    let iterations = NonZeroU32::new(yasna::parse_ber(iterations, |reader| reader.read_u32())?)
        .filter(|count| count.get() <= MAX_ITERATIONS)
        .ok_or(Pkcs12Error::Malformed)?;
    let (salt, password, mut key) = (octets(salt)?, password.as_bytes(), [0; 32]);
    pbkdf2::derive(PBKDF2_HMAC_SHA256, iterations, &salt, password, &mut key);
    Ok(key)
}

/// The parameters of an `AlgorithmIdentifier`, which must name the `expected` algorithm.
fn parameters_of(algorithm: &[u8], expected: &[u64]) -> Result<Vec<u8>, Pkcs12Error> {
    let mut fields = fields(algorithm).unwrap_or_default().into_iter();
    match fields.next().map(|name| oid(&name)) {
        Some(Ok(name)) if name.components() == expected => Ok(fields.next().unwrap_or_default()),
        _ => Err(Pkcs12Error::UnsupportedEncryption),
    }
}

/// The type and the encoded value of a `ContentInfo`, a `SafeBag` or a `CertBag`.
fn parse_typed(sequence: &[u8]) -> Result<(ObjectIdentifier, Vec<u8>), Pkcs12Error> {
    let [kind, value] = first_fields(sequence)?;
    let value = yasna::parse_ber(&value, |reader| {
        reader.read_tagged(Tag::context(0), |value| value.read_der())
    })?;
    Ok((oid(&kind)?, value))
}

/// The fields of a sequence, each still encoded.
fn fields(sequence: &[u8]) -> Result<Vec<Vec<u8>>, ASN1Error> {
    yasna::parse_ber(sequence, |reader| {
        reader.collect_sequence_of(|field| field.read_der())
    })
}

fn first_fields<const N: usize>(sequence: &[u8]) -> Result<[Vec<u8>; N], Pkcs12Error> {
    let mut fields = fields(sequence)?;
    fields.truncate(N);
    fields.try_into().map_err(|_| Pkcs12Error::Malformed)
}

fn octets(encoded: &[u8]) -> Result<Vec<u8>, ASN1Error> {
    yasna::parse_ber(encoded, |reader| reader.read_bytes())
}

fn oid(encoded: &[u8]) -> Result<ObjectIdentifier, ASN1Error> {
    yasna::parse_ber(encoded, |reader| reader.read_oid())
}
