//! Heads as bytes: finding their end, and undoing what hyper changed in them.

use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use bytes::Bytes;
use http::{HeaderMap, StatusCode};
use percent_encoding::percent_encode_byte;

/// The length of the head that `bytes` begins with, if its end is there. The first `searched`
/// bytes are known not to hold it.
pub(super) fn length(bytes: &[u8], searched: usize) -> Option<usize> {
    let from = searched.saturating_sub(2);
    memchr::memchr_iter(b'\n', &bytes[from..]).find_map(|at| match &bytes[from + at + 1..] {
        [b'\n', ..] => Some(from + at + 2),
        [b'\r', b'\n', ..] => Some(from + at + 3),
        _ => None,
    })
}

/// Whether `bytes` begins with a response that another follows.
pub(super) fn is_interim(bytes: &[u8]) -> bool {
    bytes.starts_with(b"HTTP/") && bytes.get(9) == Some(&b'1') && bytes.get(9..12) != Some(b"101")
}

/// A request head with the bytes of its target percent-encoded that the `http` crate would refuse
/// or drop; `None` if there are none.
pub(super) fn with_repaired_target(head: &[u8]) -> Option<Vec<u8>> {
    let target = path_and_query(head)?;
    match percent_encode_refused(&head[target.clone()]) {
        Cow::Borrowed(_) => None,
        Cow::Owned(repaired) => {
            Some([&head[..target.start], &repaired, &head[target.end..]].concat())
        }
    }
}

/// A path and query in a form that the `http` crate keeps whole.
pub(crate) fn percent_encode_refused(target: &[u8]) -> Cow<'_, [u8]> {
    let is_text = str::from_utf8(target).is_ok();
    let query = memchr::memchr(b'?', target).unwrap_or(target.len());
    let refused = |(at, byte): (usize, &u8)| match byte {
        b'<' | b'>' | b'#' => true,
        b'"' => at > query,
        b'`' => at < query,
        _ => !byte.is_ascii() && !is_text,
    };
    if !target.iter().enumerate().any(refused) {
        return Cow::Borrowed(target);
    }
    let mut repaired = Vec::with_capacity(target.len() + 16);
    for (at, byte) in target.iter().enumerate() {
        if refused((at, byte)) {
            repaired.extend_from_slice(percent_encode_byte(*byte).as_bytes());
        } else {
            repaired.push(*byte);
        }
    }
    Cow::Owned(repaired)
}

/// Whether a request's target lacks both a path and a query, which `Uri` does not tell from `/`.
pub(super) fn has_no_path(head: &[u8]) -> bool {
    path_and_query(head).is_none()
}

/// Where the path and query stand in a request line, after any scheme and authority.
fn path_and_query(head: &[u8]) -> Option<Range<usize>> {
    let line = start_line(head);
    let start = memchr::memchr(b' ', line)? + 1;
    let end = start + memchr::memchr(b' ', &line[start..])?;
    let target = &line[start..end];
    if target.starts_with(b"/") {
        return Some(start..end);
    }
    let authority = memchr::memmem::find(target, b"://")? + 3;
    Some(start + authority + memchr::memchr2(b'/', b'?', &target[authority..])?..end)
}

fn start_line(head: &[u8]) -> &[u8] {
    let line = &head[..memchr::memchr(b'\n', head).unwrap_or(head.len())];
    line.strip_suffix(b"\r").unwrap_or(line)
}

/// The field lines with their line ends, each beside its name in lower case.
fn field_lines(head: &[u8]) -> impl Iterator<Item = (Vec<u8>, &[u8])> {
    let lines = head.split_inclusive(|byte| *byte == b'\n').skip(1);
    lines.filter_map(|line| {
        Some((
            line[..memchr::memchr(b':', line)?].to_ascii_lowercase(),
            line,
        ))
    })
}

/// In a message's extensions: its head as received, when hyper would not write it the same way.
#[derive(Clone)]
pub(crate) struct OriginalHead(Bytes);

impl OriginalHead {
    pub(super) fn if_needed(head: Bytes, parsed: &HeaderMap) -> Option<Self> {
        let has_repeats = parsed.len() > parsed.keys_len();
        let odd_start = match head.starts_with(b"HTTP/") {
            true => !start_line(&head).is_ascii(),
            false => with_repaired_target(start_line(&head)).is_some(),
        };
        (has_repeats || odd_start).then_some(Self(head))
    }

    /// The head that hyper wrote, with the original's field order, and its target or reason phrase.
    pub(super) fn restore(&self, written: &[u8]) -> Vec<u8> {
        let mut places: HashMap<Vec<u8>, VecDeque<usize>> = HashMap::new();
        for (place, (name, _)) in field_lines(&self.0).enumerate() {
            places.entry(name).or_default().push_back(place);
        }
        // A field that the original lacks stays behind the one it was written after.
        let mut place = 0;
        let mut lines: Vec<_> = field_lines(written)
            .map(|(name, line)| {
                place = places
                    .get_mut(&name)
                    .and_then(VecDeque::pop_front)
                    .unwrap_or(place);
                (place, line)
            })
            .collect();
        lines.sort_by_key(|(place, _)| *place);

        let mut head = self.restore_start_line(start_line(written));
        head.extend_from_slice(b"\r\n");
        lines
            .iter()
            .for_each(|(_, line)| head.extend_from_slice(line));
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

/// For the responses that hyper cannot be asked to write.
pub(crate) fn encode_response_head(status: StatusCode, headers: &HeaderMap) -> Vec<u8> {
    let reason = status.canonical_reason().unwrap_or_default();
    let mut head = format!("HTTP/1.1 {} {reason}\r\n", status.as_str()).into_bytes();
    encode_fields(headers, &mut head);
    head
}

/// Appends the fields, and the empty line that ends them.
pub(super) fn encode_fields(headers: &HeaderMap, out: &mut Vec<u8>) {
    for (name, value) in headers {
        let mut starts_word = true;
        for byte in name.as_str().bytes() {
            out.push(if starts_word {
                byte.to_ascii_uppercase()
            } else {
                byte
            });
            starts_word = byte == b'-';
        }
        out.extend_from_slice(b": ");
        out.extend_from_slice(value.as_bytes());
        out.extend_from_slice(b"\r\n");
    }
    out.extend_from_slice(b"\r\n");
}
