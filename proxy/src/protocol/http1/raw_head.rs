//! Makes a head that was written from a `HeaderMap` look like the one that was received.

use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use bytes::Bytes;
use http::HeaderName;

use super::head::{
    self, header_lines, header_name, may_need_repair, path_and_query, percent_encode_target,
    start_line,
};
use super::response_repair::{blank_control_bytes, has_control_bytes};

/// Up to this size, looking a name up by scanning the head is quicker than building a map.
const MAX_SCANNED_BYTES: usize = 8 * 1024;

/// A message's head as it was received, carried in the message's extensions. It has what the `http`
/// types lose: the case and order of headers, control bytes, and the exact target or reason phrase.
#[derive(Clone)]
pub struct RawHead(pub Bytes);

impl RawHead {
    /// Restores those details in the head that `out` has at `start`.
    pub fn restore(&self, out: &mut Vec<u8>, start: usize) {
        let written = &mut out[start..];
        if !self.restore_in_place(written)
            && let Some(length) = head::length(written, 0)
        {
            head::capitalise_names(written);
            let rebuilt = self.rebuild(&written[..length]);
            out.splice(start..start + length, rebuilt);
        }
    }

    /// Forgets those lines of a header whose values are unwanted.
    pub(crate) fn remove_lines(&mut self, name: &HeaderName, is_unwanted: impl Fn(&[u8]) -> bool) {
        let is_removed = |line: &[u8]| {
            let mut parts = line.splitn(2, |byte| *byte == b':').map(<[u8]>::trim_ascii);
            (parts.next()).is_some_and(|sent| sent.eq_ignore_ascii_case(name.as_ref()))
                && parts.next().is_some_and(&is_unwanted)
        };
        let lines = self.0.split_inclusive(|byte| *byte == b'\n');
        let kept: Vec<_> = lines.filter(|line| !is_removed(line)).collect();
        self.0 = kept.concat().into();
    }

    /// The usual case, in which only the case of names differs. False if more has to change.
    fn restore_in_place(&self, written: &mut [u8]) -> bool {
        let start = start_line(&self.0);
        let is_plain = if start.starts_with(b"HTTP/") {
            start.is_ascii() && !has_control_bytes(&self.0)
        } else {
            !may_need_repair(start)
        };
        if !is_plain || self.0.len() > MAX_SCANNED_BYTES {
            return false;
        }
        let mut remaining = header_lines(&self.0);
        let mut at = memchr::memchr(b'\n', written).map_or(written.len(), |end| end + 1);
        while let Some((name, line)) = first_header_line(&written[at..]) {
            let has_name = |(original, _): &(&[u8], _)| original.eq_ignore_ascii_case(name);
            let (length, saved) = (line.len(), remaining.clone());
            match remaining.find(has_name) {
                Some((original, _)) => written[at..at + original.len()].copy_from_slice(original),
                None if header_lines(&self.0).any(|line| has_name(&line)) => return false,
                None => {
                    head::capitalise(&mut written[at..]);
                    remaining = saved;
                }
            }
            at += length;
        }
        true
    }

    fn rebuild(&self, written: &[u8]) -> Vec<u8> {
        let mut originals: HashMap<Vec<u8>, VecDeque<_>> = HashMap::new();
        for (position, (name, line)) in header_lines(&self.0).enumerate() {
            originals
                .entry(name.to_ascii_lowercase())
                .or_default()
                .push_back((position, name, line));
        }
        // A header that the original lacks stays after the header that it followed.
        let mut position = 0;
        let mut lines = Vec::new();
        for (name, line) in header_lines(written) {
            let original = originals
                .get_mut(&name.to_ascii_lowercase())
                .and_then(VecDeque::pop_front);
            let rest = &line[name.len()..];
            lines.push(match original {
                Some((place, name, original)) => {
                    position = place;
                    (
                        place,
                        name,
                        with_control_bytes(rest, &original[name.len()..]),
                    )
                }
                None => (position, name, rest.into()),
            });
        }
        lines.sort_by_key(|(position, ..)| *position);

        let mut head = self.restore_start_line(start_line(written));
        head.extend_from_slice(b"\r\n");
        for (_, name, rest) in lines {
            head.extend_from_slice(name);
            head.extend_from_slice(&rest);
        }
        head.extend_from_slice(b"\r\n");
        head
    }

    fn restore_start_line(&self, written: &[u8]) -> Vec<u8> {
        const VERSION: usize = "HTTP/1.1".len();
        const STATUS: Range<usize> = VERSION..VERSION + " 200 ".len();
        let original = start_line(&self.0);
        if written.starts_with(b"HTTP/") {
            return match original
                .get(STATUS)
                .is_some_and(|status| Some(status) == written.get(STATUS))
            {
                true => [&written[..VERSION], &original[VERSION..]].concat(),
                false => written.to_vec(),
            };
        }
        let (Some(sent), Some(at)) = (path_and_query(original), path_and_query(written)) else {
            return written.to_vec();
        };
        let sent = &original[sent];
        // `http://host?query` has been given a slash.
        let start = at.start + usize::from(sent.starts_with(b"?") && written[at.start] == b'/');
        match *percent_encode_target(sent) == written[start..at.end] {
            true => [&written[..start], sent, &written[at.end..]].concat(),
            false => written.to_vec(),
        }
    }
}

/// What follows a header's name, with its control bytes back, unless the value has been edited.
fn with_control_bytes<'a>(written: &'a [u8], original: &[u8]) -> Cow<'a, [u8]> {
    fn value(rest: &[u8]) -> &[u8] {
        let value = rest
            .splitn(2, |byte| *byte == b':')
            .nth(1)
            .unwrap_or_default();
        value.strip_suffix(b"\r\n").unwrap_or(value)
    }
    let sent = value(original);
    let is_unedited = || blank_control_bytes(sent).trim_ascii() == value(written).trim_ascii();
    match has_control_bytes(sent) && is_unedited() {
        true => [b":", sent, b"\r\n"].concat().into(),
        false => written.into(),
    }
}

/// The name and the whole of the header line that `bytes` begins with.
fn first_header_line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let line = &bytes[..=memchr::memchr(b'\n', bytes)?];
    Some((header_name(line)?, line))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn restored(received: &'static str, written: &str) -> String {
        let mut out = written.as_bytes().to_vec();
        RawHead(received.into()).restore(&mut out, 0);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn names_get_their_case_back_and_new_ones_are_capitalised() {
        assert_eq!(
            restored(
                "HTTP/1.1 200 OK\r\nETag: a\r\nx-low: b\r\n\r\n",
                "HTTP/1.1 200 OK\r\netag: a\r\nx-new: c\r\nx-low: b\r\n\r\n",
            ),
            "HTTP/1.1 200 OK\r\nETag: a\r\nX-New: c\r\nx-low: b\r\n\r\n"
        );
    }

    #[test]
    fn repeated_headers_and_a_repaired_target_are_as_they_were_sent() {
        let received = "GET /<a> HTTP/1.1\r\nA: 1\r\nB: 2\r\na: 3\r\n\r\n";
        let written = "GET /%3Ca%3E HTTP/1.1\r\na: 1\r\na: 3\r\nb: 2\r\n\r\n";
        assert_eq!(restored(received, written), received);
    }
}
