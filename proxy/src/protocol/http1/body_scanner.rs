//! Finds where a body ends in a stream of bytes, without decoding it.
//!
//! It does not validate. hyper decodes what clients send, and closes the connection if that is
//! malformed, but does not say how many bytes belonged to the body.

use http::Method;

use super::head::header_lines;
use crate::headers::parse_digits;

/// Follows one body's bytes as they are on the wire.
#[derive(Clone, Copy, Debug)]
pub struct BodyScanner {
    framing: Framing,
    /// The content so far. A chunk is counted from its size line on.
    content_length: u64,
}

#[derive(Clone, Copy, Debug)]
enum Framing {
    Length { remaining: u64 },
    Chunked(InChunks),
    UntilClose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum InChunks {
    /// In the digits of a chunk's size.
    Size(u64),
    /// After the digits, in the rest of that line.
    Extension(u64),
    /// This many bytes before the next size, counting the line end after the data.
    Data(u64),
    /// In the trailer section. `is_empty` says whether the line has no bytes so far.
    Trailer { is_empty: bool },
}

const BETWEEN_CHUNKS: InChunks = InChunks::Size(0);

impl BodyScanner {
    /// For a body with `Transfer-Encoding: chunked`.
    pub const CHUNKED: Self = Self::new(Framing::Chunked(BETWEEN_CHUNKS));
    /// For a body that ends when its connection closes.
    pub const UNTIL_CLOSE: Self = Self::new(Framing::UntilClose);

    /// For a body with a `Content-Length`.
    pub const fn with_length(length: u64) -> Self {
        Self::new(Framing::Length { remaining: length })
    }

    /// For the body after a well-formed response `head`, by the rules of RFC 9112, section 6.3.
    pub(crate) fn for_response(head: &[u8], request_method: &Method) -> Self {
        let has_no_body = match head.get(9..12) {
            Some(b"101" | b"204" | b"304") => true,
            Some([b'2', ..]) if request_method == Method::CONNECT => true,
            _ => request_method == Method::HEAD,
        };
        if has_no_body {
            return Self::with_length(0);
        }
        // A sender must not use both headers, and must apply `chunked` last.
        let framing = header_lines(head).find_map(|(name, line)| {
            if name.eq_ignore_ascii_case(b"content-length") {
                return parse_digits(line.get(name.len() + 1..)?.trim_ascii())
                    .map(Self::with_length);
            }
            name.eq_ignore_ascii_case(b"transfer-encoding")
                .then_some(Self::CHUNKED)
        });
        framing.unwrap_or(Self::UNTIL_CLOSE)
    }

    const fn new(framing: Framing) -> Self {
        Self {
            framing,
            content_length: 0,
        }
    }

    /// Moves over `bytes`. If the body ends in them, says how many of them belong to it.
    pub fn find_end(&mut self, bytes: &[u8]) -> Option<usize> {
        match &mut self.framing {
            Framing::Length { remaining } => {
                let count = (*remaining).min(bytes.len() as u64);
                *remaining -= count;
                self.content_length += count;
                (*remaining == 0).then_some(count as usize)
            }
            Framing::Chunked(state) => state.find_end(bytes, &mut self.content_length),
            Framing::UntilClose => {
                self.content_length += bytes.len() as u64;
                None
            }
        }
    }

    pub(crate) fn is_chunked(&self) -> bool {
        matches!(self.framing, Framing::Chunked(_))
    }

    /// Whether it has moved over `length` bytes of content, and the framing around them.
    pub(crate) fn has_passed(&self, length: u64) -> bool {
        let is_in_chunk =
            matches!(self.framing, Framing::Chunked(state) if state != BETWEEN_CHUNKS);
        self.content_length >= length && !is_in_chunk
    }
}

impl InChunks {
    fn find_end(&mut self, bytes: &[u8], content_length: &mut u64) -> Option<usize> {
        let mut at = 0;
        while let Some(&byte) = bytes.get(at) {
            let mut step = 1;
            *self = match (*self, byte) {
                (Self::Data(remaining), _) => {
                    step = remaining.min((bytes.len() - at) as u64) as usize;
                    match remaining - step as u64 {
                        0 => BETWEEN_CHUNKS,
                        remaining => Self::Data(remaining),
                    }
                }
                (Self::Size(0) | Self::Extension(0), b'\n') => Self::Trailer { is_empty: true },
                (Self::Size(size) | Self::Extension(size), b'\n') => {
                    *content_length = content_length.saturating_add(size);
                    Self::Data(size.saturating_add(2))
                }
                (Self::Size(size), _) => match char::from(byte).to_digit(16) {
                    Some(digit) => Self::Size(size.saturating_mul(16).saturating_add(digit.into())),
                    None => Self::Extension(size),
                },
                (Self::Trailer { is_empty: true }, b'\n') => return Some(at + 1),
                (Self::Trailer { .. }, b'\n') => Self::Trailer { is_empty: true },
                (state @ Self::Extension(_), _) | (state @ Self::Trailer { .. }, b'\r') => state,
                (Self::Trailer { .. }, _) => Self::Trailer { is_empty: false },
            };
            at += step;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_end_is_found_however_the_bytes_are_split() {
        let chunked = "3;x=\"y\"\r\n0\r\n\r\n0\r\nSum: 1\r\n\r\n";
        for (scanner, body) in [
            (BodyScanner::with_length(3), "abc"),
            (BodyScanner::CHUNKED, chunked),
        ] {
            let sent = format!("{body}GET /next");
            for size in 1..=sent.len() {
                let mut scanner = scanner;
                let mut pieces = sent.as_bytes().chunks(size).enumerate();
                let end = pieces.find_map(|(at, piece)| Some(at * size + scanner.find_end(piece)?));
                assert_eq!(end, Some(body.len()), "{body:?} in pieces of {size}");
            }
        }
    }

    #[test]
    fn a_chunk_is_passed_only_with_its_line_end() {
        let mut scanner = BodyScanner::CHUNKED;
        scanner.find_end(b"2\r\nab\r");
        assert!(!scanner.has_passed(2));
        scanner.find_end(b"\n");
        assert!(scanner.has_passed(2) && !scanner.has_passed(3));
    }
}
