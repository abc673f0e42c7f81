//! Makes sense of a response head that is not valid HTTP, but that browsers read.

use super::head::{header_name, start_line};

/// Browsers skip this much before a status line, such as a byte order mark.
const MAX_SKIPPED_BYTES: usize = 4;

/// Where a response begins in the bytes that have arrived.
pub(super) enum Start {
    At(usize),
    /// More must arrive first.
    Unknown,
    NotHttp,
}

pub(super) fn find_start(arrived: &[u8]) -> Start {
    for at in 0..=MAX_SKIPPED_BYTES {
        let rest = arrived.get(at..).unwrap_or_default();
        let name = &rest[..rest.len().min("HTTP".len())];
        if name.eq_ignore_ascii_case(&b"HTTP"[..name.len()]) {
            match rest.get(name.len()) {
                Some(b'/' | b' ') => return Start::At(at),
                Some(_) => {}
                None => return Start::Unknown,
            }
        }
    }
    Start::NotHttp
}

/// A whole head with a regular status line, and with nothing that could end a line or a message in
/// another place for another parser. Harmless control bytes stay.
pub(super) fn repair(head: &[u8]) -> Vec<u8> {
    let mut repaired = Vec::with_capacity(head.len());
    write_line(&status_line(start_line(head)), &mut repaired);
    let mut is_kept = false;
    for line in head.split(|byte| *byte == b'\n').skip(1) {
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        // A folded line shares the fate of the line that it continues.
        if !matches!(line, [b' ' | b'\t', ..]) {
            is_kept = is_usable_field(line);
        }
        if is_kept {
            write_line(line, &mut repaired);
        }
    }
    repaired.extend_from_slice(b"\r\n");
    repaired
}

fn status_line(line: &[u8]) -> Vec<u8> {
    let (protocol, rest) = split_while(line, |byte| !byte.is_ascii_whitespace());
    let version = match protocol.get("HTTP/".len()..) {
        Some([b'1', b'.', b'1'..=b'9', ..] | [b'2'..=b'9', ..]) => "HTTP/1.1 ",
        _ => "HTTP/1.0 ",
    };
    let (code, reason) = split_while(rest.trim_ascii(), u8::is_ascii_digit);
    let code = if code.is_empty() { b"200" } else { code };
    [version.as_bytes(), code, b" ", reason.trim_ascii()].concat()
}

fn split_while(bytes: &[u8], test: impl Fn(&u8) -> bool) -> (&[u8], &[u8]) {
    bytes.split_at(bytes.iter().take_while(|byte| test(byte)).count())
}

/// Browsers ignore a length or a coding that has a control byte.
fn is_usable_field(line: &[u8]) -> bool {
    header_name(line).is_some_and(|name| {
        let is_framing = name.eq_ignore_ascii_case(b"content-length")
            || name.eq_ignore_ascii_case(b"transfer-encoding");
        !name.is_empty()
            && name.iter().all(u8::is_ascii_graphic)
            && !(is_framing && has_control_bytes(line))
    })
}

/// A bare CR and a NUL must not be passed on (RFC 9110, section 5.5).
fn write_line(line: &[u8], out: &mut Vec<u8>) {
    out.extend(line.iter().map(|byte| match byte {
        b'\r' | 0 => b' ',
        other => *other,
    }));
    out.extend_from_slice(b"\r\n");
}

pub(super) fn has_control_bytes(bytes: &[u8]) -> bool {
    // With no early exit, this compiles to vector instructions.
    (bytes.iter()).fold(false, |found, byte| found | is_control(*byte))
}

/// The bytes with a space for each control byte, which a `HeaderValue` cannot hold.
pub(super) fn blank_control_bytes(bytes: &[u8]) -> Vec<u8> {
    let blank = |byte: &u8| if is_control(*byte) { b' ' } else { *byte };
    bytes.iter().map(blank).collect()
}

fn is_control(byte: u8) -> bool {
    byte.is_ascii_control() & !matches!(byte, b'\t' | b'\r' | b'\n')
}
