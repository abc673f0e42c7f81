//! Finds the bytes behind a place in decoded text, so that an edit can leave all others alone.

use std::borrow::Cow;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, WINDOWS_1252};

use super::Charset;

const MAX_STEP_BYTES: usize = 1024;

/// Turns offsets in [`Charset::decode_unmarked`]'s text into offsets in its bytes, front to back.
/// The charset must have no shift states.
pub(crate) struct Offsets<'a> {
    decoder: Decoder,
    bytes: &'a [u8],
    read: usize,
    written: usize,
    scratch: Vec<u8>,
}

impl<'a> Offsets<'a> {
    pub(crate) fn new(charset: Charset, bytes: &'a [u8]) -> Self {
        Self {
            decoder: charset.encoding.new_decoder_without_bom_handling(),
            bytes,
            read: 0,
            written: 0,
            scratch: vec![0; 4 * MAX_STEP_BYTES],
        }
    }

    /// `offset` must not be less than the one before.
    pub(crate) fn of(&mut self, offset: usize) -> usize {
        while self.written < offset && self.read < self.bytes.len() {
            // A byte gives at most three, so a long step stops short of the offset.
            let step = ((offset - self.written) / 8).clamp(1, MAX_STEP_BYTES);
            let end = (self.read + step).min(self.bytes.len());
            let (input, is_last) = (&self.bytes[self.read..end], end == self.bytes.len());
            let (result, read, written) = (self.decoder).decode_to_utf8_without_replacement(
                input,
                &mut self.scratch,
                is_last,
            );
            self.read += read;
            self.written += written;
            // The decoder may have read past an invalid sequence, so a new one starts behind it.
            if let DecoderResult::Malformed(_, read_ahead) = result {
                self.written += char::REPLACEMENT_CHARACTER.len_utf8();
                self.read = self.read.saturating_sub(read_ahead.into());
                self.decoder = self.decoder.encoding().new_decoder_without_bom_handling();
            }
        }
        self.read
    }
}

impl Charset {
    pub(crate) fn utf8() -> Self {
        Self::unmarked(UTF_8)
    }

    pub(crate) fn latin1() -> Self {
        Self::unmarked(WINDOWS_1252)
    }

    /// The charset of the byte-order mark that `bytes` start with, and the mark's length.
    pub(crate) fn of_mark(bytes: &[u8]) -> Option<(Self, usize)> {
        Encoding::for_bom(bytes).map(|(encoding, length)| (Self::unmarked(encoding), length))
    }

    /// The same charset, for a piece of a text.
    pub(crate) fn without_mark(self) -> Self {
        Self::unmarked(self.encoding)
    }

    pub(crate) fn label(self) -> &'static str {
        self.encoding.name()
    }

    /// Invalid bytes become U+FFFD. The text is borrowed only if it has the very same bytes.
    pub(crate) fn decode_unmarked(self, bytes: &[u8]) -> Cow<'_, str> {
        self.encoding.decode_without_bom_handling(bytes).0
    }

    fn unmarked(encoding: &'static Encoding) -> Self {
        Self {
            encoding,
            needs_mark: false,
        }
    }
}
