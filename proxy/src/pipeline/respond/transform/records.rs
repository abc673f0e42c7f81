//! Splits an event stream into events, and NDJSON into lines.

use bytes::{Bytes, BytesMut};
use http::HeaderMap;
use mock_asap_rules::{Charset, media_type};

/// How a stream's records are delimited.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Framing {
    Events,
    Lines,
}

impl Framing {
    pub(super) fn of(headers: &HeaderMap) -> Option<Self> {
        const LINES: [&str; 7] = [
            "ndjson",
            "ldjson",
            "jsonl",
            "jsonlines",
            "json-lines",
            "json-seq",
            "stream+json",
        ];
        let media_type = media_type(headers);
        if media_type == "text/event-stream" {
            return Some(Self::Events);
        }
        let has_ascii_line_ends = Charset::of(headers).is_none_or(Charset::is_ascii_compatible);
        (has_ascii_line_ends && LINES.iter().any(|end| media_type.ends_with(end)))
            .then_some(Self::Lines)
    }
}

/// Holds the bytes of the record that has not ended yet.
pub(super) struct Splitter {
    framing: Framing,
    pending: BytesMut,
    scanned: usize,
    line_start: usize,
}

impl Splitter {
    pub(super) fn new(framing: Framing) -> Self {
        Self {
            framing,
            pending: BytesMut::new(),
            scanned: 0,
            line_start: 0,
        }
    }

    pub(super) fn push(&mut self, chunk: &[u8]) {
        self.pending.extend_from_slice(chunk);
    }

    pub(super) fn pending_bytes(&self) -> usize {
        self.pending.len()
    }

    /// The next whole record, with the line ends that close it.
    pub(super) fn next(&mut self) -> Option<Bytes> {
        while let Some(at) = self.next_line_end() {
            let is_rest_of_crlf = at == self.line_start && self.pending[..=at].ends_with(b"\r\n");
            let is_blank = at == self.line_start && !is_rest_of_crlf;
            self.scanned = at
                + if self.pending[at..].starts_with(b"\r\n") {
                    2
                } else {
                    1
                };
            self.line_start = self.scanned;
            // A comment between events keeps the connection alive, and no blank line need follow it.
            if self.framing == Framing::Lines || is_blank || self.pending.starts_with(b":") {
                return Some(self.take(self.scanned));
            }
        }
        self.scanned = self.pending.len();
        None
    }

    /// What is left when the stream has ended.
    pub(super) fn finish(&mut self) -> Option<Bytes> {
        (!self.pending.is_empty()).then(|| self.take(self.pending.len()))
    }

    fn next_line_end(&self) -> Option<usize> {
        let rest = &self.pending[self.scanned..];
        let at = match self.framing {
            Framing::Events => memchr::memchr2(b'\r', b'\n', rest),
            Framing::Lines => memchr::memchr(b'\n', rest),
        };
        Some(self.scanned + at?)
    }

    fn take(&mut self, length: usize) -> Bytes {
        (self.scanned, self.line_start) = (0, 0);
        self.pending.split_to(length).freeze()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_ends_at_its_blank_line_wherever_the_chunks_end() {
        let stream = b": hi\na\r\nb\r\n\r\nc\rd\r\re\n\nf";
        for size in 1..=stream.len() {
            let (mut splitter, mut records) = (Splitter::new(Framing::Events), Vec::new());
            for chunk in stream.chunks(size) {
                splitter.push(chunk);
                records.extend(std::iter::from_fn(|| splitter.next()));
            }
            records.extend(splitter.finish());
            assert_eq!(records.concat(), stream);
            let texts = records
                .iter()
                .map(|r| str::from_utf8(r).unwrap().trim_end());
            let texts: Vec<_> = texts.filter(|text| !text.is_empty()).collect();
            assert_eq!(texts, [": hi", "a\r\nb", "c\rd", "e", "f"], "{size}");
        }
    }
}
