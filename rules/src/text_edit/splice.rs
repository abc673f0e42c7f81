//! Copies a body's bytes, with some stretches of its text replaced.

use std::ops::Range;

use super::TextEditError;
use super::encoding::Encoding;
use super::escape::{correct_embedded, escape};
use crate::charset::Offsets;

/// A part of what takes a stretch's place.
pub(super) enum Piece<'a> {
    New(&'a str),
    /// A part of that stretch.
    Kept(Range<usize>),
}

pub(super) struct Splicer<'a> {
    bytes: &'a [u8],
    encoding: &'a Encoding,
    /// `None` if the text is the bytes themselves.
    offsets: Option<Offsets<'a>>,
    max_bytes: usize,
    copied: usize,
    output: Vec<u8>,
    /// Where the output has an escape, and for which character.
    escapes: Vec<(Range<usize>, char)>,
}

impl<'a> Splicer<'a> {
    /// `text` is `bytes`, decoded.
    pub(super) fn new(
        bytes: &'a [u8],
        text: &str,
        encoding: &'a Encoding,
        max_bytes: usize,
    ) -> Self {
        let is_decoded = !std::ptr::eq(text.as_bytes(), bytes);
        Self {
            bytes,
            encoding,
            offsets: is_decoded.then(|| Offsets::new(encoding.working_charset(), bytes)),
            max_bytes,
            copied: 0,
            output: Vec::new(),
            escapes: Vec::new(),
        }
    }

    /// Replaces a stretch of the text, which must lie after the one before.
    pub(super) fn replace(
        &mut self,
        stretch: Range<usize>,
        pieces: &[Piece<'_>],
    ) -> Result<(), TextEditError> {
        let mut places = vec![stretch.start, stretch.end];
        for piece in pieces {
            if let Piece::Kept(range) = piece {
                places.extend([range.start, range.end]);
            }
        }
        places.sort_unstable();
        let offsets: Option<Vec<_>> = (self.offsets.as_mut())
            .map(|offsets| places.iter().map(|place| offsets.of(*place)).collect());
        let offset = |place: usize| match &offsets {
            Some(offsets) => offsets[places.partition_point(|other| *other < place)],
            None => place,
        };
        self.copy(self.copied..offset(stretch.start))?;
        for piece in pieces {
            match piece {
                Piece::New(text) => self.write(text)?,
                Piece::Kept(range) => self.copy(offset(range.start)..offset(range.end))?,
            }
        }
        self.copied = offset(stretch.end);
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Vec<u8>, TextEditError> {
        self.copy(self.copied..self.bytes.len())?;
        let syntax = self.encoding.syntax;
        Ok(correct_embedded(self.output, &self.escapes, syntax))
    }

    fn copy(&mut self, range: Range<usize>) -> Result<(), TextEditError> {
        self.push(self.bytes.get(range).unwrap_or_default())
    }

    fn write(&mut self, text: &str) -> Result<(), TextEditError> {
        let (encoding, mut written) = (self.encoding, 0);
        for (at, character) in text.char_indices().filter(|(_, c)| encoding.lacks(*c)) {
            self.encode(&text[written..at])?;
            let escape = escape(character, encoding.syntax);
            let start = self.output.len();
            self.encode(&escape.ok_or_else(|| encoding.unwritable(character))?)?;
            self.escapes.push((start..self.output.len(), character));
            written = at + character.len_utf8();
        }
        self.encode(&text[written..])
    }

    fn encode(&mut self, text: &str) -> Result<(), TextEditError> {
        let encoded = self.encoding.working_charset().encode(text);
        self.push(&encoded.map_err(|error| self.encoding.unwritable(error.character))?)
    }

    fn push(&mut self, bytes: &[u8]) -> Result<(), TextEditError> {
        if self.output.len() + bytes.len() > self.max_bytes {
            return Err(TextEditError::TooLarge(self.max_bytes));
        }
        self.output.extend_from_slice(bytes);
        Ok(())
    }
}
