//! Makes a head that was written from a `HeaderMap` look like the one that was received.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use bytes::Bytes;

use super::head::{self, may_need_repair, path_and_query, percent_encode_refused, start_line};

/// Looking a name up by scanning is quick in a head of up to this size.
const SMALL: usize = 8 * 1024;

/// A message's head as received, for the case and order of its fields and the bytes of its target
/// or reason phrase. A response carries it in its extensions.
#[derive(Clone)]
pub(crate) struct OriginalHead(pub(super) Bytes);

impl OriginalHead {
    /// Restores the head that begins at `start`.
    pub(super) fn restore(&self, out: &mut Vec<u8>, start: usize) {
        let written = &mut out[start..];
        if !self.restore_in_place(written)
            && let Some(length) = head::length(written, 0)
        {
            head::capitalise_names(written);
            let rebuilt = self.rebuild(&written[..length]);
            out.splice(start..start + length, rebuilt);
        }
    }

    /// That is enough if only the case of its names differs, as is usual.
    fn restore_in_place(&self, written: &mut [u8]) -> bool {
        let start = start_line(&self.0);
        let is_plain = if start.starts_with(b"HTTP/") {
            start.is_ascii()
        } else {
            !may_need_repair(start)
        };
        if !is_plain || self.0.len() > SMALL {
            return false;
        }
        let mut later = field_lines(&self.0);
        let mut at = memchr::memchr(b'\n', written).map_or(written.len(), |end| end + 1);
        while let Some((name, line)) = field_line(&written[at..]) {
            let is_it = |(original, _): &(&[u8], _)| original.eq_ignore_ascii_case(name);
            let (length, before) = (line.len(), later.clone());
            match later.find(is_it) {
                Some((original, _)) => written[at..at + original.len()].copy_from_slice(original),
                None if field_lines(&self.0).any(|field| is_it(&field)) => return false,
                None => {
                    head::capitalise(&mut written[at..]);
                    later = before;
                }
            }
            at += length;
        }
        true
    }

    fn rebuild(&self, written: &[u8]) -> Vec<u8> {
        let mut originals: HashMap<Vec<u8>, VecDeque<_>> = HashMap::new();
        for (place, (name, _)) in field_lines(&self.0).enumerate() {
            originals
                .entry(name.to_ascii_lowercase())
                .or_default()
                .push_back((place, name));
        }
        // A field that the original lacks stays behind the one it was written after.
        let mut place = 0;
        let mut lines = Vec::new();
        for (mut name, line) in field_lines(written) {
            let original = originals
                .get_mut(&name.to_ascii_lowercase())
                .and_then(VecDeque::pop_front);
            (place, name) = original.unwrap_or((place, name));
            lines.push((place, name, &line[name.len()..]));
        }
        lines.sort_by_key(|(place, ..)| *place);

        let mut head = self.restore_start_line(start_line(written));
        head.extend_from_slice(b"\r\n");
        for (_, name, rest) in lines {
            head.extend_from_slice(name);
            head.extend_from_slice(rest);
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
        match *percent_encode_refused(sent) == written[start..at.end] {
            true => [&written[..start], sent, &written[at.end..]].concat(),
            false => written.to_vec(),
        }
    }
}

/// Each field's name, and its whole line.
fn field_lines(head: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> + Clone {
    let mut start = 0;
    let lines = memchr::memchr_iter(b'\n', head)
        .map(move |end| &head[std::mem::replace(&mut start, end + 1)..=end]);
    lines
        .skip(1)
        .filter_map(|line| Some((name_in(line)?, line)))
}

/// The same for the line that `bytes` begins with.
fn field_line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let line = &bytes[..=memchr::memchr(b'\n', bytes)?];
    Some((name_in(line)?, line))
}

fn name_in(line: &[u8]) -> Option<&[u8]> {
    Some(line[..line.iter().position(|byte| *byte == b':')?].trim_ascii_end())
}
