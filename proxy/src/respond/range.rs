//! The `Range` field (RFC 9110, section 14).

use std::ops::Range;

use http::HeaderMap;
use http::header::{IF_RANGE, RANGE};

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Wanted {
    Whole,
    Part(Range<u64>),
    PastTheEnd,
}

/// What a request wants of `size` bytes. A server may ignore a range, and this one ignores several
/// at once, a malformed one, and one with `If-Range`, as it sends no validators.
pub(super) fn wanted(headers: &HeaderMap, size: u64) -> Wanted {
    let range = headers
        .get(RANGE)
        .filter(|_| !headers.contains_key(IF_RANGE));
    match range.and_then(|range| parse(range.to_str().ok()?, size)) {
        None => Wanted::Whole,
        Some(range) if range.is_empty() => Wanted::PastTheEnd,
        Some(range) => Wanted::Part(range),
    }
}

fn parse(text: &str, size: u64) -> Option<Range<u64>> {
    let (unit, range) = text.split_once('=')?;
    let (first, last) = range
        .trim()
        .split_once('-')
        .filter(|_| unit.eq_ignore_ascii_case("bytes"))?;
    let number = |digits: &str| {
        (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| digits.parse().unwrap_or(u64::MAX))
    };
    match (first, last) {
        ("", _) if size == 0 => None,
        ("", count) => Some(size.saturating_sub(number(count)?)..size),
        (first, "") => Some(number(first)?..size),
        (first, last) => {
            let (first, last) = (number(first)?, number(last)?);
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
            ("bytes=2-4", Wanted::Part(2..5)),
            ("bytes=2-", Wanted::Part(2..10)),
            ("bytes=-3", Wanted::Part(7..10)),
            ("bytes=-30", Wanted::Part(0..10)),
            ("BYTES=8-99999999999999999999999", Wanted::Part(8..10)),
            ("bytes=10-", Wanted::PastTheEnd),
            ("bytes=-0", Wanted::PastTheEnd),
            ("bytes=4-2", Wanted::Whole),
            ("bytes=0-1,3-4", Wanted::Whole),
            ("lines=1-2", Wanted::Whole),
        ];
        for (text, expected) in cases {
            assert_eq!(
                wanted(&HeaderMap::from_iter([(RANGE, text.parse().unwrap())]), 10),
                expected,
                "{text}"
            );
        }
    }
}
