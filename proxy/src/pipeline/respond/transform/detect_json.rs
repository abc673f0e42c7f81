//! Tells JSON from bodies that must be streamed through without buffering.

use http::HeaderMap;
use http::header::CONTENT_ENCODING;
use mock_asap_rules::json::{Sniffer, WrapperSniffer};
use mock_asap_rules::media_type;

/// If a body is known to be no longer than this, only its start is sniffed. Buffering it needlessly
/// costs less than parsing it twice.
const MAX_SHORT_BODY_BYTES: u64 = 128 * 1024;
const MAX_SNIFFED_BYTES: usize = 256;

pub(super) fn is_labelled_json(headers: &HeaderMap) -> bool {
    let media_type = media_type(headers);
    media_type.ends_with("/json") || media_type.ends_with("+json")
}

/// Whether this is a stream or media, whose head must not wait for the body's first byte.
pub(super) fn is_never_one_document(media_type: &str) -> bool {
    const PREFIXES: [&str; 6] = [
        "text/event-stream",
        "application/grpc",
        "multipart/",
        "image/",
        "audio/",
        "video/",
    ];
    const SUFFIXES: [&str; 4] = ["ndjson", "jsonl", "json-seq", "stream+json"];
    PREFIXES.iter().any(|prefix| media_type.starts_with(prefix))
        || SUFFIXES.iter().any(|suffix| media_type.ends_with(suffix))
}

/// A function that says, chunk by chunk, whether a body of `length` can still be JSON, with or
/// without a wrapper.
pub(super) fn looks_like_json(
    headers: &HeaderMap,
    length: Option<u64>,
) -> impl FnMut(&[u8]) -> bool + use<> {
    let (mut could_be_bare, mut is_bare) = (looks_like_bare_json(headers, length), true);
    let mut wrapper = WrapperSniffer::default();
    move |chunk| {
        is_bare = is_bare && could_be_bare(chunk);
        wrapper.could_be_wrapped(chunk) || is_bare
    }
}

/// Servers send JSON under any content type. Under another type only an object or an array counts,
/// and not `42`.
fn looks_like_bare_json(
    headers: &HeaderMap,
    length: Option<u64>,
) -> impl FnMut(&[u8]) -> bool + use<> {
    let mut sniffer = Sniffer::default();
    let mut has_begun = is_labelled_json(headers);
    let is_short = has_begun
        && length.is_some_and(|length| length <= MAX_SHORT_BODY_BYTES)
        && !headers.contains_key(CONTENT_ENCODING);
    let mut left = if is_short {
        MAX_SNIFFED_BYTES
    } else {
        usize::MAX
    };
    move |chunk| {
        if !has_begun
            && let Some(first) = chunk
                .iter()
                .find(|byte| !b" \t\r\n\xef\xbb\xbf".contains(byte))
        {
            has_begun = true;
            if !matches!(first, b'{' | b'[') {
                return false;
            }
        }
        let sniffed = &chunk[..chunk.len().min(left)];
        left -= sniffed.len();
        sniffer.could_be_json(sniffed)
    }
}
