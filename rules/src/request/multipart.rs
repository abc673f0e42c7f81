//! Splits a `multipart/form-data` body (RFC 7578) into parts as it arrives.
//!
//! The multipart crates need a runtime's streams, and cannot say what is known of an open part.

use std::mem;

use http::HeaderMap;
use http::header::CONTENT_TYPE;
use memchr::memmem;

use super::part_head::parameter;
use crate::{media_type, utf8_or_latin1};

/// A chunk is searched in pieces of this size, so that it is never copied whole.
const MAX_PIECE_BYTES: usize = 64 << 10;
/// How much is kept of a part that does not fit.
const MAX_START_BYTES: usize = 256;

/// The parts of a multipart form, in bounded memory. Of a large part it keeps the head and the
/// start, so that there is room for the parts that follow.
#[derive(Clone, Debug)]
pub struct Multipart {
    pub(super) parts: Vec<Part>,
    delimiter: Box<[u8]>,
    state: State,
    /// The last bytes, if they may be the start of a delimiter.
    undecided: Vec<u8>,
    max_bytes: usize,
    /// What the parts take, without the content of an open one.
    used_bytes: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Part {
    pub(super) head: Vec<u8>,
    pub(super) content: Vec<u8>,
    /// Whether it has ended, and all of its content is kept.
    pub(super) is_whole: bool,
}

#[derive(Clone, Debug)]
enum State {
    Preamble,
    Head(Vec<u8>),
    /// In the last part, which may take this many bytes.
    Content(usize),
    /// In the last part, which did not fit.
    Skipping,
    /// A head did not fit, so later parts are not known.
    Full,
    Ended,
}

impl Multipart {
    /// For the body of a message with these headers, if that is a multipart form. It keeps about
    /// `max_bytes`.
    pub fn new(headers: &HeaderMap, max_bytes: usize) -> Option<Self> {
        let content_type = utf8_or_latin1(headers.get(CONTENT_TYPE)?.as_bytes());
        let boundary = parameter(&content_type, "boundary")?;
        (media_type(headers) == "multipart/form-data").then(|| Self {
            parts: Vec::new(),
            delimiter: format!("\r\n--{boundary}").into_bytes().into(),
            state: State::Preamble,
            // The first delimiter needs no line break before it.
            undecided: b"\r\n".into(),
            max_bytes,
            used_bytes: 0,
        })
    }

    /// Reads the next chunk, which may end anywhere.
    pub fn push(&mut self, chunk: &[u8]) {
        for piece in chunk.chunks(MAX_PIECE_BYTES) {
            if matches!(self.state, State::Full | State::Ended) {
                return;
            }
            let bytes = [&self.undecided, piece].concat();
            self.undecided = self.split(&bytes).into();
        }
    }

    /// Marks the end of the body, which also ends a part that has no delimiter after it.
    pub fn finish(&mut self) {
        let rest = mem::take(&mut self.undecided);
        self.add(&rest);
        self.end_part(State::Ended);
    }

    /// The memory that it takes, roughly.
    pub fn memory_size(&self) -> usize {
        let open = match (&self.state, self.parts.last()) {
            (State::Head(head), _) => head.len(),
            (State::Content(_) | State::Skipping, Some(part)) => part.content.len(),
            _ => 0,
        };
        size_of::<Self>() + 2 * self.delimiter.len() + self.used_bytes + open
    }

    /// Whether no further part can come.
    pub(super) fn is_complete(&self) -> bool {
        matches!(self.state, State::Ended)
    }

    /// Returns the last bytes, if it takes more to tell whether they are a delimiter.
    fn split<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let (delimiter, mut start) = (self.delimiter.clone(), 0);
        for at in memmem::find_iter(bytes, &delimiter) {
            let next = match &bytes[at + delimiter.len()..] {
                [b'\r' | b' ' | b'\t', ..] => State::Head(Vec::new()),
                [b'-', b'-', ..] => State::Ended,
                [] | [b'-'] => {
                    self.add(&bytes[start..at]);
                    return &bytes[at..];
                }
                _ => continue,
            };
            self.add(&bytes[start..at]);
            self.end_part(next);
            start = at + delimiter.len();
        }
        let end = (start.max(bytes.len().saturating_sub(delimiter.len()))..bytes.len())
            .find(|at| delimiter.starts_with(&bytes[*at..]))
            .unwrap_or(bytes.len());
        self.add(&bytes[start..end]);
        &bytes[end..]
    }

    /// Takes bytes that are not a delimiter.
    fn add(&mut self, bytes: &[u8]) {
        let room = self.max_bytes.saturating_sub(self.used_bytes);
        match (&mut self.state, self.parts.last_mut()) {
            (State::Head(head), _) => {
                let searched = head.len().saturating_sub(3);
                head.extend_from_slice(bytes);
                match memmem::find(&head[searched..], b"\r\n\r\n").map(|at| searched + at) {
                    Some(end) if end <= room => {
                        let read = mem::take(head);
                        self.start_part(&read[..end]);
                        self.add(&read[end + 4..]);
                    }
                    _ if head.len() > room => self.state = State::Full,
                    _ => {}
                }
            }
            (State::Content(max_bytes), Some(part)) => {
                let fitting = bytes.len().min(*max_bytes - part.content.len());
                part.content.extend_from_slice(&bytes[..fitting]);
                if fitting < bytes.len() {
                    part.content.truncate(MAX_START_BYTES);
                    part.content.shrink_to_fit();
                    self.state = State::Skipping;
                }
            }
            _ => {}
        }
    }

    fn start_part(&mut self, head: &[u8]) {
        self.used_bytes += size_of::<Part>() + head.len();
        let room = self.max_bytes.saturating_sub(self.used_bytes);
        // Files leave half of the room to heads and text fields.
        self.state = State::Content(match memmem::find(head, b"filename") {
            Some(_) => room.saturating_sub(self.max_bytes / 2),
            None => room / 2,
        });
        self.parts.push(Part {
            head: head.into(),
            content: Vec::new(),
            is_whole: false,
        });
    }

    fn end_part(&mut self, next: State) {
        match (&self.state, self.parts.last_mut()) {
            (State::Full | State::Ended, _) => return,
            (State::Content(_) | State::Skipping, Some(part)) => {
                part.is_whole = matches!(self.state, State::Content(_));
                part.content.shrink_to_fit();
                self.used_bytes += part.content.len();
            }
            _ => {}
        }
        self.state = next;
    }
}
