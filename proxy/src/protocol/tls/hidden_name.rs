//! Handshakes with a server name that rustls refuses, such as `branch-.example.com`.
//!
//! Real clients send such names, and rustls 0.23 has no setting to accept them. So the type of the
//! `server_name` extension is changed to one that rustls ignores. Both sides sign a hash of the
//! ClientHello as it was sent, so the cipher suites here change it back as they hash it.

use std::io;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use bytes::Buf;
use rustls::crypto::hash::{Context, Hash, HashAlgorithm, Output};
use rustls::crypto::{CipherSuiteCommon, CryptoProvider, aws_lc_rs};
use rustls::{SupportedCipherSuite, Tls12CipherSuite, Tls13CipherSuite};

use crate::net::Stream;

const RECORD_HEADER_LEN: usize = 5;
const HANDSHAKE: u8 = 22;
const CLIENT_HELLO: u8 = 1;
const SERVER_NAME: [u8; 2] = [0, 0];
/// From the extension types that are reserved for private use.
const HIDDEN_SERVER_NAME: [u8; 2] = [0xff, 0x4d];
const MAX_HELLO_LEN: usize = 64 * 1024;

/// Hides the name in the ClientHello that these TLS records carry, and returns it. `None` if they
/// do not hold the whole extension.
pub(crate) fn hide(records: &mut [u8]) -> Option<String> {
    let fragments = handshake_fragments(records);
    let hello: Vec<u8> = fragments
        .iter()
        .flat_map(|at| &records[at.clone()])
        .copied()
        .collect();
    let (offset, extension) = find_extension(&hello, SERVER_NAME)?;
    // The two bytes may be in different records.
    for (at, byte) in fragments
        .into_iter()
        .flatten()
        .skip(offset)
        .zip(HIDDEN_SERVER_NAME)
    {
        records[at] = byte;
    }
    // The list's length, the name's type and the name's length come first.
    let name = extension.get(5..).unwrap_or_default();
    Some(String::from_utf8_lossy(name).to_ascii_lowercase())
}

/// Waits for the ClientHello that follows a HelloRetryRequest, and hides its name too.
pub(crate) async fn hide_in_next_hello(stream: &mut Stream) -> io::Result<()> {
    while hide(stream.buffer_mut()).is_none() {
        if stream.buffered().len() > MAX_HELLO_LEN || !stream.fill_buffer().await? {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    Ok(())
}

/// The provider for a handshake whose name is hidden.
pub(crate) fn provider() -> Arc<CryptoProvider> {
    // rustls wants cipher suites to be `'static`, so they are made once and never freed.
    static PROVIDER: LazyLock<Arc<CryptoProvider>> = LazyLock::new(|| {
        let mut provider = aws_lc_rs::default_provider();
        for suite in &mut provider.cipher_suites {
            *suite = with_restoring_hash(*suite);
        }
        Arc::new(provider)
    });
    PROVIDER.clone()
}

/// Where the payloads of the complete handshake records are.
fn handshake_fragments(records: &[u8]) -> Vec<Range<usize>> {
    let (mut fragments, mut start) = (Vec::new(), 0);
    while let Some(&[content_type, _, _, high, low]) = records[start..].first_chunk() {
        let payload = start + RECORD_HEADER_LEN;
        start = payload + usize::from(u16::from_be_bytes([high, low]));
        if start > records.len() {
            break;
        }
        if content_type == HANDSHAKE {
            fragments.push(payload..start);
        }
    }
    fragments
}

/// The offset and the data of an extension, if `message` is a ClientHello (RFC 8446, section 4.1.2).
fn find_extension(message: &[u8], wanted: [u8; 2]) -> Option<(usize, &[u8])> {
    // The message's length, the version and the random bytes.
    let mut rest = message.strip_prefix(&[CLIENT_HELLO])?.get(3 + 2 + 32..)?;
    // The session id, the cipher suites and the compression methods.
    for length_bytes in [1, 2, 1] {
        take_vector(&mut rest, length_bytes)?;
    }
    // The length of all extensions.
    rest = rest.get(2..)?;
    loop {
        let offset = message.len() - rest.len();
        let extension_type = rest.split_off(..2)?;
        let data = take_vector(&mut rest, 2)?;
        if extension_type == wanted {
            return Some((offset, data));
        }
    }
}

fn take_vector<'a>(rest: &mut &'a [u8], length_bytes: usize) -> Option<&'a [u8]> {
    let length = usize::try_from(rest.try_get_uint(length_bytes).ok()?).ok()?;
    rest.split_off(..length)
}

fn with_restoring_hash(suite: SupportedCipherSuite) -> SupportedCipherSuite {
    let wrap = |common: &CipherSuiteCommon| CipherSuiteCommon {
        hash_provider: Box::leak(Box::new(RestoringHash(common.hash_provider))),
        ..*common
    };
    match suite {
        SupportedCipherSuite::Tls12(suite) => {
            let common = wrap(&suite.common);
            SupportedCipherSuite::Tls12(Box::leak(Box::new(Tls12CipherSuite { common, ..*suite })))
        }
        SupportedCipherSuite::Tls13(suite) => {
            let common = wrap(&suite.common);
            SupportedCipherSuite::Tls13(Box::leak(Box::new(Tls13CipherSuite { common, ..*suite })))
        }
    }
}

/// Hashes a ClientHello as it was before its name was hidden.
struct RestoringHash(&'static dyn Hash);

impl Hash for RestoringHash {
    fn start(&self) -> Box<dyn Context> {
        Box::new(RestoringContext(self.0.start()))
    }

    fn hash(&self, data: &[u8]) -> Output {
        let mut context = self.start();
        context.update(data);
        context.finish()
    }

    fn output_len(&self) -> usize {
        self.0.output_len()
    }

    fn algorithm(&self) -> HashAlgorithm {
        self.0.algorithm()
    }
}

struct RestoringContext(Box<dyn Context>);

impl Context for RestoringContext {
    /// Assumes that rustls hashes a ClientHello in one call. Otherwise the handshake would fail.
    fn update(&mut self, data: &[u8]) {
        let Some((offset, _)) = find_extension(data, HIDDEN_SERVER_NAME) else {
            return self.0.update(data);
        };
        self.0.update(&data[..offset]);
        self.0.update(&SERVER_NAME);
        self.0.update(&data[offset + SERVER_NAME.len()..]);
    }

    fn fork(&self) -> Box<dyn Context> {
        Box::new(Self(self.0.fork()))
    }

    fn fork_finish(&self) -> Output {
        self.0.fork_finish()
    }

    fn finish(self: Box<Self>) -> Output {
        self.0.finish()
    }
}

#[cfg(test)]
mod tests {
    use rustls::{ClientConfig, ClientConnection, RootCertStore};

    use super::*;

    fn client_hello() -> Vec<u8> {
        let config = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_root_certificates(RootCertStore::empty())
            .with_no_client_auth();
        let name = "Shop.test".try_into().unwrap();
        let mut client = ClientConnection::new(config.into(), name).unwrap();
        let mut record = Vec::new();
        client.write_tls(&mut record).unwrap();
        record.split_off(RECORD_HEADER_LEN)
    }

    fn in_records(hello: &[u8], size: usize) -> Vec<u8> {
        let record = |part: &[u8]| {
            let length = u16::try_from(part.len()).unwrap().to_be_bytes();
            [&[HANDSHAKE, 3, 1][..], &length, part].concat()
        };
        hello.chunks(size).flat_map(record).collect()
    }

    #[test]
    fn a_hidden_name_hashes_as_it_was_sent_however_the_records_are_cut() {
        let hello = client_hello();
        let plain = aws_lc_rs::DEFAULT_CIPHER_SUITES[0]
            .tls13()
            .unwrap()
            .common
            .hash_provider;
        for size in [1, 2, 3, 100, hello.len()] {
            let mut records = in_records(&hello, size);
            assert_eq!(hide(&mut records).unwrap(), "shop.test");
            let parts = records.chunks(RECORD_HEADER_LEN + size);
            let hidden: Vec<u8> = parts
                .flat_map(|part| &part[RECORD_HEADER_LEN..])
                .copied()
                .collect();
            assert_eq!(find_extension(&hidden, SERVER_NAME), None);
            assert_eq!(
                RestoringHash(plain).hash(&hidden).as_ref(),
                plain.hash(&hello).as_ref()
            );
        }
    }

    #[test]
    fn records_that_end_before_the_name_does_are_left_alone() {
        let records = in_records(&client_hello(), 50);
        for end in 0..records.len() {
            let mut start = records[..end].to_vec();
            match hide(&mut start) {
                Some(name) => assert_eq!(name, "shop.test"),
                None => assert_eq!(start, records[..end]),
            }
        }
    }
}
