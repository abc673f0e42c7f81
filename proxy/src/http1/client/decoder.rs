//! Takes a response's body out of the bytes that have arrived.

use bytes::{Buf, Bytes, BytesMut};
use http_body::Frame;

use crate::http1::head::{Scan, Scanner};
use crate::http1::parse;

const LONGEST_SIZE_LINE: usize = 16 * 1024;

pub(super) struct Decoder {
    at: Position,
    /// The most bytes and fields that trailers may have.
    trailer_limits: (usize, usize),
}

enum Position {
    /// With this many bytes to come, which are not none.
    Sized(u64),
    UntilClosed,
    BeforeChunk,
    InChunk(u64),
    AfterChunk,
    Trailers(Scanner),
    Ended,
}

/// Why a body cannot be read to its end.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(super) enum Broken {
    #[error("the connection closed before the end of the body")]
    Closed,
    #[error("a chunk's size is malformed")]
    Size,
    #[error("a chunk is longer than its size")]
    Overrun,
    #[error("the trailers are malformed, or past --max-header-size or --max-header-fields")]
    Trailers,
}

impl Decoder {
    pub(super) const ENDED: Self = Self::at(Position::Ended);
    pub(super) const UNTIL_CLOSED: Self = Self::at(Position::UntilClosed);

    pub(super) fn of_length(length: u64) -> Self {
        match length {
            0 => Self::ENDED,
            _ => Self::at(Position::Sized(length)),
        }
    }

    pub(super) fn chunked(header_size: usize, header_fields: usize) -> Self {
        Self {
            at: Position::BeforeChunk,
            trailer_limits: (header_size, header_fields),
        }
    }

    const fn at(at: Position) -> Self {
        let trailer_limits = (0, 0);
        Self { at, trailer_limits }
    }

    /// The next piece. `None` if the body has ended, or more has to arrive first.
    pub(super) fn next(&mut self, input: &mut BytesMut) -> Result<Option<Frame<Bytes>>, Broken> {
        while !input.is_empty() {
            match &mut self.at {
                Position::Ended => break,
                Position::UntilClosed => return Ok(Some(Frame::data(input.split().freeze()))),
                Position::Sized(left) | Position::InChunk(left) => {
                    let count = (*left).min(input.len() as u64);
                    *left -= count;
                    match self.at {
                        Position::Sized(0) => self.at = Position::Ended,
                        Position::InChunk(0) => self.at = Position::AfterChunk,
                        _ => {}
                    }
                    return Ok(Some(Frame::data(input.split_to(count as usize).freeze())));
                }
                Position::BeforeChunk => match take_size(input)? {
                    None => break,
                    Some(0) => self.at = Position::Trailers(Scanner::default()),
                    Some(size) => self.at = Position::InChunk(size),
                },
                Position::AfterChunk => match input[..] {
                    [b'\r'] => break,
                    [b'\r', b'\n', ..] => {
                        input.advance(2);
                        self.at = Position::BeforeChunk;
                    }
                    _ => return Err(Broken::Overrun),
                },
                Position::Trailers(_) if input.starts_with(b"\r\n") => {
                    input.advance(2);
                    self.at = Position::Ended;
                }
                Position::Trailers(_) if input.starts_with(b"\n") => return Err(Broken::Trailers),
                Position::Trailers(scanner) => {
                    let (most_bytes, most_fields) = self.trailer_limits;
                    let block = match scanner.scan(input, most_bytes) {
                        Scan::Partial => break,
                        Scan::TooLarge => return Err(Broken::Trailers),
                        Scan::Whole(length) => input.split_to(length).freeze(),
                    };
                    let trailers = parse::block(&block, most_fields).ok_or(Broken::Trailers)?;
                    self.at = Position::Ended;
                    return Ok(Some(Frame::trailers(trailers)));
                }
            }
        }
        Ok(None)
    }

    /// A copy of all that is left, if that is known to have arrived.
    pub(super) fn take_whole(&mut self, input: &mut BytesMut) -> Option<Bytes> {
        let length = usize::try_from(self.left()?).ok()?;
        let whole = Bytes::copy_from_slice(input.get(..length)?);
        input.advance(length);
        self.at = Position::Ended;
        Some(whole)
    }

    /// No more will arrive.
    pub(super) fn close(&mut self) -> Result<(), Broken> {
        if !self.ends_by_closing() {
            return Err(Broken::Closed);
        }
        self.at = Position::Ended;
        Ok(())
    }

    pub(super) fn ends_by_closing(&self) -> bool {
        matches!(self.at, Position::UntilClosed)
    }

    pub(super) fn has_ended(&self) -> bool {
        matches!(self.at, Position::Ended)
    }

    /// How much of the body is left, if that is known.
    pub(super) fn left(&self) -> Option<u64> {
        match self.at {
            Position::Sized(left) => Some(left),
            Position::Ended => Some(0),
            _ => None,
        }
    }

    /// How much it is worth making room for.
    pub(super) fn expected(&self) -> u64 {
        match self.at {
            Position::Sized(left) => left,
            _ => 32 * 1024,
        }
    }
}

fn take_size(input: &mut BytesMut) -> Result<Option<u64>, Broken> {
    // httparse would take a line with no digits for a zero.
    if !input.first().is_some_and(u8::is_ascii_hexdigit) {
        return Err(Broken::Size);
    }
    // And it takes 16 digits at most, counting those that only pad.
    while matches!(input[..], [b'0', next, ..] if next.is_ascii_hexdigit()) {
        input.advance(1);
    }
    match httparse::parse_chunk_size(&input[..input.len().min(LONGEST_SIZE_LINE)]) {
        // It would also let a bare line feed hide in an extension, where others see the line's end.
        Ok(httparse::Status::Complete((length, size))) if !input[..length - 1].contains(&b'\n') => {
            input.advance(length);
            Ok(Some(size))
        }
        Ok(httparse::Status::Partial) if input.len() < LONGEST_SIZE_LINE => Ok(None),
        _ => Err(Broken::Size),
    }
}

#[cfg(test)]
mod tests;
