//! The proxy's files, under the names that they have for each other.

// Under this path rustfmt would not find the file's tests.
#[rustfmt::skip]
#[path = "../../../proxy/src/http1/client/decoder.rs"]
mod decoder;
#[path = "../../../proxy/src/http1/head.rs"]
mod head;
#[path = "../../../proxy/src/http1/original.rs"]
mod original;
#[path = "../../../proxy/src/http1/parse.rs"]
mod parse;
#[path = "../../../proxy/src/http1/client/response.rs"]
mod response;

use bytes::BytesMut;
use http::Method;

use self::original::OriginalHead;
use crate::Read;
use crate::config::Limits;

const LIMITS: Limits = Limits {
    header_size: 1 << 16,
    header_fields: 100,
};

/// As the proxy reads it, when its body arrives in pieces of this size.
pub fn read(sent: &[u8], piece: usize) -> Option<Read> {
    let (head, body) = sent.split_at(head::length(sent, 0)?);
    let mut response = response::parse(head.to_vec().into(), LIMITS.header_fields).ok()?;
    let mut decoder = response::decoder(&Method::GET, &mut response, &LIMITS).ok()?;
    let mut read = Read::of(&response);
    let mut input = BytesMut::new();
    for piece in body.chunks(piece) {
        input.extend_from_slice(piece);
        while let Some(frame) = decoder.next(&mut input).ok()? {
            read.add(frame);
        }
    }
    (decoder.has_ended() || decoder.close().is_ok()).then_some(read)
}
