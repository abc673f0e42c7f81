//! Removes the framing from a response's body: its length, its chunks and its trailers.

use bytes::{Buf, Bytes, BytesMut};
use http_body::Frame;

use super::head::{HeadScanner, Scan};
use super::header_block;

const MAX_CHUNK_SIZE_LINE: usize = 16 * 1024;

/// Decodes one body from a buffer that the caller fills.
pub struct BodyDecoder {
    at: Position,
    /// The maximum size of the trailers, and their maximum number.
    trailer_limits: (usize, usize),
}

enum Position {
    /// In a body with a `Content-Length`, of which this many bytes are left. It is never zero.
    Length(u64),
    UntilClose,
    BeforeChunk,
    InChunk(u64),
    AfterChunk,
    Trailers(HeadScanner),
    Ended,
}

/// Why a body cannot be read to its end.
#[derive(Debug, PartialEq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum FramingError {
    #[error("the connection closed before the end of the body")]
    Closed,
    #[error("a chunk's size is malformed")]
    Size,
    #[error("a chunk is longer than its size")]
    Overrun,
    #[error("the trailers are malformed, or past --max-header-size or --max-header-fields")]
    Trailers,
}

impl BodyDecoder {
    pub(crate) const ENDED: Self = Self::new(Position::Ended);
    pub(crate) const UNTIL_CLOSE: Self = Self::new(Position::UntilClose);

    pub(crate) fn with_length(length: u64) -> Self {
        match length {
            0 => Self::ENDED,
            _ => Self::new(Position::Length(length)),
        }
    }

    pub(crate) fn chunked(max_trailer_bytes: usize, max_trailers: usize) -> Self {
        Self {
            at: Position::BeforeChunk,
            trailer_limits: (max_trailer_bytes, max_trailers),
        }
    }

    const fn new(at: Position) -> Self {
        let trailer_limits = (0, 0);
        Self { at, trailer_limits }
    }

    /// The next data or the trailers. `None` if the body has ended, or more must arrive first.
    pub fn decode(&mut self, input: &mut BytesMut) -> Result<Option<Frame<Bytes>>, FramingError> {
        while !input.is_empty() {
            match &mut self.at {
                Position::Ended => break,
                Position::UntilClose => return Ok(Some(Frame::data(input.split().freeze()))),
                Position::Length(left) | Position::InChunk(left) => {
                    let count = (*left).min(input.len() as u64);
                    *left -= count;
                    match self.at {
                        Position::Length(0) => self.at = Position::Ended,
                        Position::InChunk(0) => self.at = Position::AfterChunk,
                        _ => {}
                    }
                    return Ok(Some(Frame::data(input.split_to(count as usize).freeze())));
                }
                Position::BeforeChunk => match take_chunk_size(input)? {
                    None => break,
                    Some(0) => self.at = Position::Trailers(HeadScanner::default()),
                    Some(size) => self.at = Position::InChunk(size),
                },
                Position::AfterChunk => match input[..] {
                    [b'\r'] => break,
                    [b'\r', b'\n', ..] => {
                        input.advance(2);
                        self.at = Position::BeforeChunk;
                    }
                    _ => return Err(FramingError::Overrun),
                },
                Position::Trailers(_) if input.starts_with(b"\r\n") => {
                    input.advance(2);
                    self.at = Position::Ended;
                }
                Position::Trailers(_) if input.starts_with(b"\n") => {
                    return Err(FramingError::Trailers);
                }
                Position::Trailers(scanner) => {
                    let (max_bytes, max_headers) = self.trailer_limits;
                    let block = match scanner.scan(input, max_bytes) {
                        Scan::Partial => break,
                        Scan::TooLarge => return Err(FramingError::Trailers),
                        Scan::Whole(length) => input.split_to(length).freeze(),
                    };
                    let trailers =
                        header_block::parse(&block, max_headers).ok_or(FramingError::Trailers)?;
                    self.at = Position::Ended;
                    return Ok(Some(Frame::trailers(trailers)));
                }
            }
        }
        Ok(None)
    }

    /// A copy of the rest of the body, if its length is known and all of it has arrived.
    pub(crate) fn take_whole(&mut self, input: &mut BytesMut) -> Option<Bytes> {
        let length = usize::try_from(self.remaining()?).ok()?;
        let whole = Bytes::copy_from_slice(input.get(..length)?);
        input.advance(length);
        self.at = Position::Ended;
        Some(whole)
    }

    /// Call this when the connection has closed. It fails unless that is how the body ends.
    pub fn close(&mut self) -> Result<(), FramingError> {
        if !self.ends_by_closing() {
            return Err(FramingError::Closed);
        }
        self.at = Position::Ended;
        Ok(())
    }

    pub(crate) fn ends_by_closing(&self) -> bool {
        matches!(self.at, Position::UntilClose)
    }

    /// Whether the whole body has been decoded.
    pub fn has_ended(&self) -> bool {
        matches!(self.at, Position::Ended)
    }

    /// How much of the body is left, if that is known.
    pub(crate) fn remaining(&self) -> Option<u64> {
        match self.at {
            Position::Length(left) => Some(left),
            Position::Ended => Some(0),
            _ => None,
        }
    }

    /// How many bytes the next read should make room for.
    pub(crate) fn read_size(&self) -> u64 {
        match self.at {
            Position::Length(left) => left,
            _ => 32 * 1024,
        }
    }
}

fn take_chunk_size(input: &mut BytesMut) -> Result<Option<u64>, FramingError> {
    // httparse would read a line with no digits as zero.
    if !input.first().is_some_and(u8::is_ascii_hexdigit) {
        return Err(FramingError::Size);
    }
    // httparse accepts at most 16 digits, and counts leading zeros among them.
    while matches!(input[..], [b'0', next, ..] if next.is_ascii_hexdigit()) {
        input.advance(1);
    }
    match httparse::parse_chunk_size(&input[..input.len().min(MAX_CHUNK_SIZE_LINE)]) {
        // httparse allows a bare line feed in an extension, where other parsers end the line.
        Ok(httparse::Status::Complete((length, size))) if !input[..length - 1].contains(&b'\n') => {
            input.advance(length);
            Ok(Some(size))
        }
        Ok(httparse::Status::Partial) if input.len() < MAX_CHUNK_SIZE_LINE => Ok(None),
        _ => Err(FramingError::Size),
    }
}

#[cfg(test)]
mod tests;
