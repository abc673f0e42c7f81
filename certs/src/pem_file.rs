//! Reads PEM files, allowing for the encodings and extra text that editors and other tools produce.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::{Error, PemError};

/// The certificates and the first private key of one file.
pub(crate) struct PemFile {
    pub(crate) path: PathBuf,
    pub(crate) certs: Vec<CertificateDer<'static>>,
    pub(crate) key: Option<Key>,
}

pub(crate) enum Key {
    Plain(PrivateKeyDer<'static>),
    Encrypted,
}

impl PemFile {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(Error::reading(path))?;
        Self::parse(path, &bytes)
    }

    pub(crate) fn parse(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let malformed = |cause| Error::Malformed {
            path: path.into(),
            cause,
        };
        if bytes.len() > MAX_BYTES {
            return Err(malformed(PemError::TooLarge));
        }
        let mut file = Self {
            path: path.into(),
            certs: Vec::new(),
            key: None,
        };
        // Block by block, since the parser gives up at the headers of an encrypted key.
        for block in decode(bytes).split("-----BEGIN ").skip(1) {
            if block.starts_with("ENCRYPTED ") || block.contains("Proc-Type: 4,ENCRYPTED") {
                file.key.get_or_insert(Key::Encrypted);
                continue;
            }
            let block = format!("-----BEGIN {block}");
            // Discard the parser's error, which can quote a line of the key.
            let damaged = |_| malformed(PemError::DamagedBlock);
            for cert in CertificateDer::pem_slice_iter(block.as_bytes()) {
                file.certs.push(cert.map_err(damaged)?);
            }
            for key in PrivateKeyDer::pem_slice_iter(block.as_bytes()) {
                file.key.get_or_insert(Key::Plain(key.map_err(damaged)?));
            }
        }
        Ok(file)
    }
}

pub(crate) fn encode(label: &str, der: &[u8]) -> String {
    let config = pem::EncodeConfig::new().set_line_ending(pem::LineEnding::LF);
    pem::encode_config(&pem::Pem::new(label, der), config)
}

/// Windows PowerShell's `>` writes UTF-16. A UTF-8 byte-order mark is just text before a block.
fn decode(bytes: &[u8]) -> String {
    let Some(utf16) = bytes.strip_prefix(b"\xff\xfe") else {
        return String::from_utf8_lossy(bytes).into_owned();
    };
    let (pairs, _) = utf16.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(u16::from_le_bytes).collect();
    String::from_utf16_lossy(&units)
}

const MAX_BYTES: usize = 1 << 20;
