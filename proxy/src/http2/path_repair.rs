//! Reads from a client ahead of `h2`, which resets a stream whose `:path` the `http` crate refuses.
//!
//! Only a path that stays out of the HPACK table is rewritten, since a longer entry would put the
//! two ends' tables out of step. nghttp2, and so curl and Node, never adds one.

use std::borrow::Cow;
use std::io::{self, IoSlice};
use std::ops::Range;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::huffman;
use crate::http1::percent_encode_refused;
use crate::stream::Stream;

const PREFACE: usize = 24;
const FRAME_HEADER: usize = 9;
/// The protocol's default, which the proxy does not raise.
const LARGEST_PAYLOAD: usize = 16_384;

const HEADERS: u8 = 0x1;
const CONTINUATION: u8 = 0x9;

const END_HEADERS: u8 = 0x4;
const PADDED: u8 = 0x8;
const PRIORITY: u8 = 0x20;

pub(super) struct PathRepair {
    stream: Stream,
    /// The bytes before the next frame that has not been looked at.
    cleared: usize,
}

impl PathRepair {
    pub(super) fn new(stream: Stream) -> Self {
        Self {
            stream,
            cleared: PREFACE,
        }
    }

    /// Repairs the next frame if it needs that, and says how long it is. `None` until enough of it
    /// has come.
    fn clear_frame(&mut self) -> Option<usize> {
        let ahead = self.stream.ahead();
        let &[high, middle, low, kind, ..] = ahead.first_chunk::<FRAME_HEADER>()?;
        let payload = u32::from_be_bytes([0, high, middle, low]) as usize;
        let length = FRAME_HEADER + payload;
        if kind == HEADERS
            && payload <= LARGEST_PAYLOAD
            && let Some(frames) = repaired(ahead.get(..length)?)
        {
            self.stream.take_ahead(length);
            self.stream.unread(&frames);
            return Some(frames.len());
        }
        Some(length)
    }
}

/// The frames to read in place of a HEADERS frame. `None` leaves it to `h2` as it is.
fn repaired(frame: &[u8]) -> Option<Vec<u8>> {
    let (&[_, _, _, _, flags, ref stream_id @ ..], mut payload) =
        frame.split_first_chunk::<FRAME_HEADER>()?;
    if flags & PADDED != 0 {
        let (padding, rest) = payload.split_first()?;
        payload = &rest[..rest.len().checked_sub(usize::from(*padding))?];
    }
    let at = if flags & PRIORITY != 0 { 5 } else { 0 };
    let (place, path) = Block { bytes: payload, at }.find_path()?;
    let Cow::Owned(path) = percent_encode_refused(&path) else {
        return None;
    };
    let payload = [
        &payload[..place.start],
        &string_length(path.len()),
        &path,
        &payload[place.end..],
    ]
    .concat();

    let mut frames = Vec::new();
    let mut parts = payload.chunks(LARGEST_PAYLOAD).peekable();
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

/// What goes before a string that is not Huffman-coded (RFC 7541, section 5).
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

/// A place in a block of compressed fields (RFC 7541, section 6).
struct Block<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Block<'a> {
    /// The value of a `:path` that is not for the table, and where it stands with its length.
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

impl AsyncRead for PathRepair {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        while self.cleared == 0 {
            match self.clear_frame() {
                Some(length) => self.cleared = length,
                None if ready!(self.stream.poll_look_further(cx))? => {}
                None => return Poll::Ready(Ok(())),
            }
        }
        let room = self.cleared.min(buf.remaining());
        let mut part = ReadBuf::new(buf.initialize_unfilled_to(room));
        ready!(Pin::new(&mut self.stream).poll_read(cx, &mut part))?;
        let count = part.filled().len();
        buf.advance(count);
        self.cleared -= count;
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for PathRepair {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(cx, buf)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(cx, bufs)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

#[cfg(test)]
mod tests;
