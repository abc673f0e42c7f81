//! Removes the framing from a response's body: its length, its chunks and its trailers.
//!
//! A line may end in a bare LF, as browsers allow. That is safe because the body is framed anew.

use bytes::{Buf, Bytes, BytesMut};
use http_body::Frame;

use super::head::{HeadScanner, Scan};
use super::response;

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
    #[error("the trailers are past --max-header-size or --max-header-fields")]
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
                Position::AfterChunk if input[..] == *b"\r" => break,
                Position::AfterChunk => match take_line_end(input) {
                    true => self.at = Position::BeforeChunk,
                    false => return Err(FramingError::Overrun),
                },
                Position::Trailers(scanner) => {
                    if take_line_end(input) {
                        self.at = Position::Ended;
                        break;
                    }
                    let (max_bytes, max_headers) = self.trailer_limits;
                    let block = match scanner.scan(input, max_bytes) {
                        Scan::Partial => break,
                        Scan::TooLarge => return Err(FramingError::Trailers),
                        Scan::Whole(length) => input.split_to(length).freeze(),
                    };
                    let trailers = response::parse_trailers(&block, max_headers)
                        .ok_or(FramingError::Trailers)?;
                    self.at = Position::Ended;
                    return Ok((!trailers.is_empty()).then(|| Frame::trailers(trailers)));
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

fn take_line_end(input: &mut BytesMut) -> bool {
    match input[..] {
        [b'\n', ..] => input.advance(1),
        [b'\r', b'\n', ..] => input.advance(2),
        _ => return false,
    }
    true
}

fn take_chunk_size(input: &mut BytesMut) -> Result<Option<u64>, FramingError> {
    if !input.first().is_some_and(u8::is_ascii_hexdigit) {
        return Err(FramingError::Size);
    }
    let Some(end) = memchr::memchr(b'\n', &input[..input.len().min(MAX_CHUNK_SIZE_LINE)]) else {
        return match input.len() < MAX_CHUNK_SIZE_LINE {
            true => Ok(None),
            false => Err(FramingError::Size),
        };
    };
    let digits = &input[..memchr::memchr(b';', &input[..end]).unwrap_or(end)];
    let digits = str::from_utf8(digits.trim_ascii_end()).map_err(|_| FramingError::Size)?;
    let size = u64::from_str_radix(digits, 16).map_err(|_| FramingError::Size)?;
    input.advance(end + 1);
    Ok(Some(size))
}

#[cfg(test)]
mod tests;
