//! The `Range` header (RFC 9110, section 14).

use std::ops::Range;

use http::HeaderMap;
use http::header::{IF_RANGE, RANGE};

/// The bytes that a request asks for.
#[derive(Debug, PartialEq, Eq)]
pub enum ByteRange {
    /// All of them: a 200.
    Whole,
    /// These: a 206.
    Part(Range<u64>),
    /// Only bytes past the end: a 416.
    Unsatisfiable,
}

/// Which of `size` bytes a request asks for. A server may ignore `Range`. This one ignores multiple
/// ranges, a malformed range, and any range with `If-Range`, because it sends no validators.
pub fn requested(headers: &HeaderMap, size: u64) -> ByteRange {
    let range = headers
        .get(RANGE)
        .filter(|_| !headers.contains_key(IF_RANGE));
    match range.and_then(|range| parse(range.to_str().ok()?, size)) {
        None => ByteRange::Whole,
        Some(range) if range.is_empty() => ByteRange::Unsatisfiable,
        Some(range) => ByteRange::Part(range),
    }
}

fn parse(text: &str, size: u64) -> Option<Range<u64>> {
    let (unit, range) = text.split_once('=')?;
    let (first, last) = range
        .trim()
        .split_once('-')
        .filter(|_| unit.eq_ignore_ascii_case("bytes"))?;
    let parse_number = |digits: &str| {
        (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| digits.parse().unwrap_or(u64::MAX))
    };
    match (first, last) {
        ("", _) if size == 0 => None,
        ("", count) => Some(size.saturating_sub(parse_number(count)?)..size),
        (first, "") => Some(parse_number(first)?..size),
        (first, last) => {
            let (first, last) = (parse_number(first)?, parse_number(last)?);
            (first <= last).then(|| first..size.min(last.saturating_add(1)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_of_ten_bytes_are_read_as_the_rfc_says() {
        let cases = [
            ("bytes=2-4", ByteRange::Part(2..5)),
            ("bytes=2-", ByteRange::Part(2..10)),
            ("bytes=-3", ByteRange::Part(7..10)),
            ("bytes=-30", ByteRange::Part(0..10)),
            ("BYTES=8-99999999999999999999999", ByteRange::Part(8..10)),
            ("bytes=10-", ByteRange::Unsatisfiable),
            ("bytes=-0", ByteRange::Unsatisfiable),
            ("bytes=4-2", ByteRange::Whole),
            ("bytes=0-1,3-4", ByteRange::Whole),
            ("lines=1-2", ByteRange::Whole),
        ];
        for (text, expected) in cases {
            assert_eq!(
                requested(&HeaderMap::from_iter([(RANGE, text.parse().unwrap())]), 10),
                expected,
                "{text}"
            );
        }
    }
}
