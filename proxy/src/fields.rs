//! Reading and editing header fields without disturbing the others.

use http::header::{CONNECTION, CONTENT_LENGTH, HOST, TE, TRANSFER_ENCODING, UPGRADE};
use http::{HeaderMap, HeaderName};
use mock_asap_rules::HeaderEdits;

/// The members of a comma-separated field, across its repeats.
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

pub(crate) fn lists(headers: &HeaderMap, name: &HeaderName, member: &str) -> bool {
    list(headers, name).any(|listed| listed.eq_ignore_ascii_case(member))
}

/// The stated length of the body, if there is one and its repeats agree.
pub(crate) fn content_length(headers: &HeaderMap) -> Option<u64> {
    let values = headers.get_all(CONTENT_LENGTH).into_iter();
    let mut lengths = values
        .flat_map(|value| value.as_bytes().split(|byte| *byte == b','))
        .map(|digits| decimal(digits.trim_ascii()));
    let length = lengths.next()??;
    lengths.all(|other| other == Some(length)).then_some(length)
}

/// `str::parse` would take a sign.
fn decimal(digits: &[u8]) -> Option<u64> {
    let number = digits.iter().try_fold(0_u64, |number, digit| {
        let digit = char::from(*digit).to_digit(10)?;
        number.checked_mul(10)?.checked_add(digit.into())
    });
    number.filter(|_| !digits.is_empty())
}

/// Whether that is the last transfer coding. Not after a final comma, as hyper, which frames the
/// message again, would not see it there.
pub(crate) fn is_chunked(headers: &HeaderMap) -> bool {
    let value = headers.get_all(TRANSFER_ENCODING).iter().next_back();
    let last = value.and_then(|value| value.to_str().ok()?.rsplit(',').next());
    last.is_some_and(|coding| coding.trim().eq_ignore_ascii_case("chunked"))
}

/// Removes fields and keeps the order of the rest, which `HeaderMap::remove` does not.
pub(crate) fn remove_where(headers: &mut HeaderMap, unwanted: impl Fn(&HeaderName) -> bool) {
    if !headers.keys().any(&unwanted) {
        return;
    }
    let mut kept = HeaderMap::with_capacity(headers.keys_len());
    let mut is_kept = false;
    // A name comes with only the first of its values.
    kept.extend(headers.drain().filter(|(name, _)| {
        is_kept = name.as_ref().map_or(is_kept, |name| !unwanted(name));
        is_kept
    }));
    *headers = kept;
}

/// Removes the fields that speak of one connection only (RFC 9110, section 7.6.1), but for those
/// in `keep`. `Transfer-Encoding` is left to the code that frames the message.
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

/// Applies a stub's `headers`. The length is left alone, as it has to be true to the body.
pub(crate) fn apply(edits: &HeaderEdits, headers: &mut HeaderMap) {
    for (name, values) in edits.0.iter().filter(|(name, _)| name != CONTENT_LENGTH) {
        let Some((first, others)) = values.split_first() else {
            remove_where(headers, |present| present == name);
            continue;
        };
        // A full map refuses more names; no real message comes near that.
        if headers.try_insert(name, first.clone()).is_ok() {
            for value in others {
                let _ = headers.try_append(name, value.clone());
            }
        }
    }
}
