//! A message's head (its start line and headers) as bytes: finding its end, repairing its target,
//! and writing it.

use std::borrow::Cow;
use std::ops::Range;

use http::{HeaderMap, StatusCode};
use percent_encoding::percent_encode_byte;

/// Looks for the end of a head as it arrives, without searching the same bytes again.
#[derive(Default)]
pub(crate) struct HeadScanner {
    searched: usize,
}

pub(crate) enum Scan {
    /// The head is this long.
    Whole(usize),
    Partial,
    TooLarge,
}

impl HeadScanner {
    /// `arrived` must begin with the bytes that were passed the last time.
    pub(crate) fn scan(&mut self, arrived: &[u8], limit: usize) -> Scan {
        let searched = std::mem::replace(&mut self.searched, arrived.len());
        match length(arrived, searched) {
            Some(length) if length <= limit => Scan::Whole(length),
            None if arrived.len() <= limit => Scan::Partial,
            _ => Scan::TooLarge,
        }
    }
}

/// The length of the head that `bytes` begins with, if its end is there. The first `searched`
/// bytes are known not to contain that end.
pub fn length(bytes: &[u8], searched: usize) -> Option<usize> {
    let from = searched.saturating_sub(2);
    memchr::memchr_iter(b'\n', &bytes[from..]).find_map(|at| match &bytes[from + at + 1..] {
        [b'\n', ..] => Some(from + at + 2),
        [b'\r', b'\n', ..] => Some(from + at + 3),
        _ => None,
    })
}

/// Whether `bytes` begins with an interim response: any 1xx but 101.
pub fn is_interim(bytes: &[u8]) -> bool {
    bytes.starts_with(b"HTTP/") && bytes.get(9) == Some(&b'1') && bytes.get(9..12) != Some(b"101")
}

/// The request head with its target [percent-encoded](percent_encode_target). `None` if the target
/// needs no change.
pub fn with_repaired_target(head: &[u8]) -> Option<Vec<u8>> {
    if !may_need_repair(start_line(head)) {
        return None;
    }
    let target = path_and_query(head)?;
    match percent_encode_target(&head[target.clone()]) {
        Cow::Borrowed(_) => None,
        Cow::Owned(repaired) => {
            Some([&head[..target.start], &repaired, &head[target.end..]].concat())
        }
    }
}

/// A quick test, which is false for nearly every request line.
pub(crate) fn may_need_repair(line: &[u8]) -> bool {
    // With no early exit, this compiles to vector instructions.
    line.iter().fold(false, |found, byte| {
        found | matches!(byte, b'<' | b'>' | b'#' | b'"' | b'`' | 0x80..)
    })
}

/// Percent-encodes the bytes of a path and query that the `http` crate would refuse or drop.
/// Clients such as curl send them unencoded.
pub fn percent_encode_target(target: &[u8]) -> Cow<'_, [u8]> {
    let is_text = str::from_utf8(target).is_ok();
    let query = memchr::memchr(b'?', target).unwrap_or(target.len());
    let needs_encoding = |(at, byte): (usize, &u8)| match byte {
        b'<' | b'>' | b'#' => true,
        b'"' => at > query,
        b'`' => at < query,
        _ => !byte.is_ascii() && !is_text,
    };
    if !target.iter().enumerate().any(needs_encoding) {
        return Cow::Borrowed(target);
    }
    let mut repaired = Vec::with_capacity(target.len() + 16);
    for (at, byte) in target.iter().enumerate() {
        if needs_encoding((at, byte)) {
            repaired.extend_from_slice(percent_encode_byte(*byte).as_bytes());
        } else {
            repaired.push(*byte);
        }
    }
    Cow::Owned(repaired)
}

/// Whether a request's target lacks both a path and a query, which `Uri` cannot tell from `/`.
pub fn has_no_path(head: &[u8]) -> bool {
    path_and_query(head).is_none()
}

/// Where the path and query stand in a request line, after any scheme and authority.
pub(crate) fn path_and_query(head: &[u8]) -> Option<Range<usize>> {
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

pub(crate) fn start_line(head: &[u8]) -> &[u8] {
    let line = &head[..memchr::memchr(b'\n', head).unwrap_or(head.len())];
    line.strip_suffix(b"\r").unwrap_or(line)
}

/// Each header line's name, and the whole line.
pub(crate) fn header_lines(head: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> + Clone {
    let mut start = 0;
    let lines = memchr::memchr_iter(b'\n', head)
        .map(move |end| &head[std::mem::replace(&mut start, end + 1)..=end]);
    lines
        .skip(1)
        .filter_map(|line| Some((header_name(line)?, line)))
}

pub(crate) fn header_name(line: &[u8]) -> Option<&[u8]> {
    Some(line[..line.iter().position(|byte| *byte == b':')?].trim_ascii_end())
}

/// Counts the lines between the start line and the empty line.
pub(crate) fn count_headers(head: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', head).count().saturating_sub(2)
}

/// For the responses that hyper cannot be asked to write.
pub(crate) fn encode_response_head(status: StatusCode, headers: &HeaderMap) -> Vec<u8> {
    let reason = status.canonical_reason().unwrap_or_default();
    let mut head = format!("HTTP/1.1 {} {reason}\r\n", status.as_str()).into_bytes();
    encode_headers(headers, &mut head);
    head
}

/// Appends the headers, and the empty line that ends them.
pub fn encode_headers(headers: &HeaderMap, out: &mut Vec<u8>) {
    for (name, value) in headers {
        let start = out.len();
        out.extend_from_slice(name.as_ref());
        capitalise(&mut out[start..]);
        out.extend_from_slice(b": ");
        out.extend_from_slice(value.as_bytes());
        out.extend_from_slice(b"\r\n");
    }
    out.extend_from_slice(b"\r\n");
}

/// Capitalises the header names of the head that `bytes` begins with, as most servers do.
pub(crate) fn capitalise_names(mut bytes: &mut [u8]) {
    while let Some(end) = memchr::memchr(b'\n', bytes)
        && !bytes[end + 1..].starts_with(b"\r")
    {
        bytes = &mut bytes[end + 1..];
        capitalise(bytes);
    }
}

/// Turns the name at the start of `line` from `content-type` into `Content-Type`.
pub(crate) fn capitalise(line: &mut [u8]) {
    let mut starts_word = true;
    for byte in line.iter_mut().take_while(|byte| **byte != b':') {
        if starts_word {
            byte.make_ascii_uppercase();
        }
        starts_word = *byte == b'-';
    }
}
