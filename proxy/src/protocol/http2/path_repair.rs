//! Percent-encodes a `:path` that the `http` crate refuses, for which `h2` would reset the stream.
//!
//! A path that the client adds to the HPACK dynamic table is not rewritten, because a longer entry
//! would make the two ends' tables differ. nghttp2, which curl and Node use, never adds paths.

use std::borrow::Cow;
use std::ops::Range;

use super::frame::{
    CONTINUATION, END_HEADERS, FRAME_HEADER_LEN, HEADERS, MAX_FRAME_SIZE, PADDED, PRIORITY,
};
use super::huffman;
use crate::protocol::http1::head::percent_encode_target;

/// The frames to read in place of a HEADERS frame. `None` leaves it to `h2` as it is.
pub fn repaired(frame: &[u8]) -> Option<Vec<u8>> {
    let (&[_, _, _, _, flags, ref stream_id @ ..], mut payload) =
        frame.split_first_chunk::<FRAME_HEADER_LEN>()?;
    if flags & PADDED != 0 {
        let (padding, rest) = payload.split_first()?;
        payload = &rest[..rest.len().checked_sub(usize::from(*padding))?];
    }
    let at = if flags & PRIORITY != 0 { 5 } else { 0 };
    let (range, path) = HeaderBlock { bytes: payload, at }.find_path()?;
    let Cow::Owned(path) = percent_encode_target(&path) else {
        return None;
    };
    let payload = [
        &payload[..range.start],
        &string_length(path.len()),
        &path,
        &payload[range.end..],
    ]
    .concat();

    let mut frames = Vec::new();
    let mut parts = payload.chunks(MAX_FRAME_SIZE).peekable();
    let (mut kind, mut own_flags) = (HEADERS, flags & !(PADDED | END_HEADERS));
    while let Some(part) = parts.next() {
        if parts.peek().is_none() {
            own_flags |= flags & END_HEADERS;
        }
        frames.extend_from_slice(&(part.len() as u32).to_be_bytes()[1..]);
        frames.extend([kind, own_flags]);
        frames.extend_from_slice(stream_id);
        frames.extend_from_slice(part);
        (kind, own_flags) = (CONTINUATION, 0);
    }
    Some(frames)
}

/// The length prefix of a string that is not Huffman-coded (RFC 7541, section 5).
fn string_length(length: usize) -> Vec<u8> {
    let Some(mut rest) = length.checked_sub(0x7f) else {
        return vec![length as u8];
    };
    let mut bytes = vec![0x7f];
    while rest > 0x7f {
        bytes.push(rest as u8 | 0x80);
        rest >>= 7;
    }
    bytes.push(rest as u8);
    bytes
}

/// A cursor in an HPACK header block (RFC 7541, section 6).
struct HeaderBlock<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> HeaderBlock<'a> {
    /// Finds a `:path` that is not added to the dynamic table. Returns its range, including the
    /// length prefix, and its value.
    fn find_path(mut self) -> Option<(Range<usize>, Cow<'a, [u8]>)> {
        loop {
            let first = *self.bytes.get(self.at)?;
            let (mask, is_literal) = match first {
                0x80.. => (0x7f, false),
                0x40.. => (0x3f, true),
                0x20.. => (0x1f, false),
                _ => (0x0f, true),
            };
            let name = self.integer(mask)?;
            if !is_literal {
                continue;
            }
            if name == 0 {
                self.string()?;
            }
            let start = self.at;
            let value = self.string()?;
            // These are the two entries for `:path` in the static table.
            if first < 0x20 && matches!(name, 4 | 5) {
                let path = match self.bytes[start] {
                    0x80.. => huffman::decode(value)?.into(),
                    _ => value.into(),
                };
                return Some((start..self.at, path));
            }
        }
    }

    fn string(&mut self) -> Option<&'a [u8]> {
        let length = self.integer(0x7f)?;
        let string = self.bytes.get(self.at..self.at + length)?;
        self.at += length;
        Some(string)
    }

    fn integer(&mut self, mask: u8) -> Option<usize> {
        let mut value = usize::from(self.byte()? & mask);
        if value < usize::from(mask) {
            return Some(value);
        }
        for shift in [0, 7, 14, 21] {
            let byte = self.byte()?;
            value += usize::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    fn byte(&mut self) -> Option<u8> {
        self.at += 1;
        self.bytes.get(self.at - 1).copied()
    }
}

#[cfg(test)]
mod tests;
