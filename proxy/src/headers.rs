//! Reads and edits headers, and keeps their order.

use http::header::{
    CACHE_CONTROL, CONNECTION, CONTENT_LENGTH, HOST, TE, TRANSFER_ENCODING, UPGRADE,
};
use http::{HeaderMap, HeaderName, HeaderValue};
use mock_asap_rules::HeaderEdits;

/// The members of a comma-separated header, from all of its lines.
pub(crate) fn list<'a>(
    headers: &'a HeaderMap,
    name: &HeaderName,
) -> impl Iterator<Item = &'a str> + use<'a> {
    let values = headers
        .get_all(name)
        .into_iter()
        .filter_map(|value| value.to_str().ok());
    values
        .flat_map(|value| value.split(','))
        .map(str::trim)
        .filter(|member| !member.is_empty())
}

/// Whether a comma-separated header lists this token, ignoring case.
pub(crate) fn has_token(headers: &HeaderMap, name: &HeaderName, token: &str) -> bool {
    list(headers, name).any(|listed| listed.eq_ignore_ascii_case(token))
}

/// The `Content-Length`, if there is one and all of its values agree.
pub(crate) fn content_length(headers: &HeaderMap) -> Option<u64> {
    let values = headers.get_all(CONTENT_LENGTH).into_iter();
    let mut lengths = values
        .flat_map(|value| value.as_bytes().split(|byte| *byte == b','))
        .map(|digits| parse_digits(digits.trim_ascii()));
    let length = lengths.next()??;
    lengths.all(|other| other == Some(length)).then_some(length)
}

/// Parses a decimal number. `str::parse` would also accept a sign.
pub(crate) fn parse_digits(digits: &[u8]) -> Option<u64> {
    let number = digits.iter().try_fold(0_u64, |number, digit| {
        let digit = char::from(*digit).to_digit(10)?;
        number.checked_mul(10)?.checked_add(digit.into())
    });
    number.filter(|_| !digits.is_empty())
}

/// Whether `chunked` is the last transfer coding. With a trailing comma it is not, because hyper,
/// which frames the message again, would not recognise it either.
pub(crate) fn is_chunked(headers: &HeaderMap) -> bool {
    let value = headers.get_all(TRANSFER_ENCODING).iter().next_back();
    let last = value.and_then(|value| value.to_str().ok()?.rsplit(',').next());
    last.is_some_and(|coding| coding.trim().eq_ignore_ascii_case("chunked"))
}

/// Removes headers and keeps the order of the rest, which `HeaderMap::remove` does not.
pub(crate) fn remove_where(headers: &mut HeaderMap, is_unwanted: impl Fn(&HeaderName) -> bool) {
    if !headers.keys().any(&is_unwanted) {
        return;
    }
    let mut kept = HeaderMap::with_capacity(headers.keys_len());
    let mut is_kept = false;
    // `drain` gives a header's name only with its first value.
    kept.extend(headers.drain().filter(|(name, _)| {
        is_kept = name.as_ref().map_or(is_kept, |name| !is_unwanted(name));
        is_kept
    }));
    *headers = kept;
}

/// Removes the hop-by-hop headers (RFC 9110, section 7.6.1), except those in `keep`.
/// `Transfer-Encoding` is left to the code that frames the message.
pub(crate) fn remove_hop_by_hop(headers: &mut HeaderMap, keep: &[HeaderName]) {
    if !headers.keys().any(is_hop_by_hop) {
        return;
    }
    let named: Vec<HeaderName> = list(headers, &CONNECTION)
        .filter(|member| {
            !member.eq_ignore_ascii_case("keep-alive") && !member.eq_ignore_ascii_case("close")
        })
        .filter_map(|member| member.parse().ok())
        .filter(|name| name != HOST && name != CONTENT_LENGTH)
        .collect();
    remove_where(headers, |name| {
        (is_hop_by_hop(name) || named.contains(name)) && !keep.contains(name)
    });
}

pub(crate) fn is_hop_by_hop(name: &HeaderName) -> bool {
    matches!(*name, CONNECTION | TE | UPGRADE) || name == "keep-alive" || name == "proxy-connection"
}

/// Removes the headers that describe a body's bytes, and would be wrong for other ones. The caller
/// sets `Content-Length`.
pub(crate) fn remove_body_descriptions(headers: &mut HeaderMap) {
    const NAMES: &[&str] = &[
        "content-encoding",
        "transfer-encoding",
        "trailer",
        "etag",
        "last-modified",
        "accept-ranges",
        "content-range",
        "x-amz-decoded-content-length",
        "x-amz-trailer",
        "x-goog-stored-content-encoding",
        "x-goog-stored-content-length",
    ];
    remove_where(headers, |name| {
        NAMES.contains(&name.as_str()) || is_checksum(name)
    });
}

/// Each storage service has names of its own, such as `x-amz-crc32` and `x-bz-content-sha1`.
fn is_checksum(name: &HeaderName) -> bool {
    const WORDS: [&str; 7] = [
        "checksum", "digest", "md5", "sha1", "sha256", "sha512", "crc",
    ];
    const ENDS: [&str; 4] = ["-goog-hash", "content-hash", "body-hash", "tree-hash"];
    let name = name.as_str();
    // These ask for a checksum or describe something else, such as a key.
    let is_other = name.starts_with("want-")
        || name.ends_with("-mode")
        || ["-key", "-meta-", "-source-", "signature"]
            .iter()
            .any(|part| name.contains(part));
    let is_named = |word: &str| WORDS.iter().any(|start| word.starts_with(start));
    !is_other && (name.split('-').any(is_named) || ENDS.iter().any(|end| name.ends_with(end)))
}

/// A browser that cached a mocked response would go on showing it after a reset.
pub(crate) fn forbid_caching(headers: &mut HeaderMap) {
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
}

/// Applies a stub's `headers`. `Content-Length` is skipped, because it must match the body.
pub(crate) fn apply_edits(edits: &HeaderEdits, headers: &mut HeaderMap) {
    for (name, values) in edits.0.iter().filter(|(name, _)| name != CONTENT_LENGTH) {
        replace(headers, name, values);
    }
}

/// Gives a header these lines, in the place that it has. With no lines, it is removed.
pub(crate) fn replace(headers: &mut HeaderMap, name: &HeaderName, values: &[HeaderValue]) {
    let Some((first, others)) = values.split_first() else {
        return remove_where(headers, |present| present == name);
    };
    // A full map refuses more names; no real message comes near that.
    if headers.try_insert(name, first.clone()).is_ok() {
        for value in others {
            let _ = headers.try_append(name, value.clone());
        }
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// A map with these headers, in this order.
    pub(crate) fn header_map(headers: &[(&str, &str)]) -> HeaderMap {
        let parse = |(name, value): &(&str, &str)| (name.parse().unwrap(), value.parse().unwrap());
        headers.iter().map(parse).collect()
    }

    #[test]
    fn a_content_length_counts_only_if_all_its_values_are_one_number() {
        for (values, expected) in [
            (&["12"][..], Some(12)),
            (&["12, 12", "12"], Some(12)),
            (&["12", "13"], None),
            (&["+12"], None),
            (&[""], None),
            (&["18446744073709551616"], None),
        ] {
            let lines: Vec<_> = values.iter().map(|v| ("content-length", *v)).collect();
            assert_eq!(content_length(&header_map(&lines)), expected, "{values:?}");
        }
    }

    #[test]
    fn checksums_are_told_from_headers_that_only_sound_like_them() {
        let is_checksum = |name| is_checksum(&HeaderName::from_static(name));
        let checksums = "content-md5 digest repr-digest x-amz-checksum-crc32c x-amz-crc32 \
            x-amz-content-sha256 x-goog-hash x-ms-content-crc64 x-oss-hash-crc64ecma x-checksum-sha1";
        assert!(checksums.split(' ').all(is_checksum));
        let others = "want-digest x-amz-checksum-mode x-commit-hash x-requestdigest \
            x-amz-server-side-encryption-customer-key-md5 x-goog-encryption-key-sha256";
        assert!(!others.split(' ').any(is_checksum));
    }

    #[test]
    fn hop_by_hop_headers_go_and_the_rest_keep_their_order() {
        let mut headers = header_map(&[
            ("connection", "X-Hop, Host"),
            ("host", "a.test"),
            ("x-hop", "1"),
            ("te", "trailers"),
            ("b", "1"),
            ("keep-alive", "timeout=5"),
            ("a", "1"),
        ]);
        remove_hop_by_hop(&mut headers, &[TE]);
        assert!(headers.keys().eq(["host", "te", "b", "a"]));
    }
}
