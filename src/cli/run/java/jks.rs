//! Reads the trusted certificates of a JKS key store. They are not encrypted.

use bytes::Buf;

/// The magic number, and version 2.
const HEADER: [u8; 8] = [0xfe, 0xed, 0xfe, 0xed, 0, 0, 0, 2];
const PRIVATE_KEY_TAG: u32 = 1;
const CERTIFICATE_TAG: u32 = 2;

pub(super) fn is_jks(bytes: &[u8]) -> bool {
    bytes.starts_with(&HEADER)
}

pub(super) fn parse(bytes: &[u8]) -> Option<Vec<Vec<u8>>> {
    let input = &mut bytes.strip_prefix(&HEADER)?;
    let mut certificates = Vec::new();
    for _ in 0..input.try_get_u32().ok()? {
        let tag = input.try_get_u32().ok()?;
        let (_alias, _date) = (take_text(input)?, input.try_get_u64().ok()?);
        let count = match tag {
            CERTIFICATE_TAG => 1,
            PRIVATE_KEY_TAG => take_bytes(input).and_then(|_key| input.try_get_u32().ok())?,
            _ => return None,
        };
        for index in 0..count {
            let (_type, certificate) = (take_text(input)?, take_bytes(input)?);
            // Of a key's chain, Java trusts only the first certificate.
            certificates.extend((index == 0).then(|| certificate.to_vec()));
        }
    }
    Some(certificates)
}

fn take_text<'a>(input: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = input.try_get_u16().ok()?;
    input.split_off(..usize::from(length))
}

fn take_bytes<'a>(input: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = input.try_get_u32().ok()?;
    input.split_off(..usize::try_from(length).ok()?)
}
