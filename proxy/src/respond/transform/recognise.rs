//! Tells JSON from what must go through unbuffered.

use http::HeaderMap;
use http::header::CONTENT_ENCODING;
use mock_asap_rules::json::Sniffer;
use mock_asap_rules::media_type;

/// A body that is known to be this short is judged by its start alone: holding it costs less than
/// reading it twice.
const SHORT: u64 = 128 * 1024;
const START: usize = 256;

pub(super) fn is_labelled_json(headers: &HeaderMap) -> bool {
    let media_type = media_type(headers);
    media_type.ends_with("/json") || media_type.ends_with("+json")
}

/// Streams and media, whose head must not wait for a first byte.
pub(super) fn is_never_one_document(media_type: &str) -> bool {
    const STARTS: [&str; 6] = [
        "text/event-stream",
        "application/grpc",
        "multipart/",
        "image/",
        "audio/",
        "video/",
    ];
    const ENDS: [&str; 4] = ["ndjson", "jsonl", "json-seq", "stream+json"];
    STARTS.iter().any(|start| media_type.starts_with(start))
        || ENDS.iter().any(|end| media_type.ends_with(end))
}

/// Judges a body of `length` piece by piece. Servers label JSON as anything; unless it is labelled
/// so, though, `42` is just text.
pub(super) fn looks_like_json(
    headers: &HeaderMap,
    length: Option<u64>,
) -> impl FnMut(&[u8]) -> bool + use<> {
    let mut sniffer = Sniffer::default();
    let mut has_begun = is_labelled_json(headers);
    let is_short = has_begun
        && length.is_some_and(|length| length <= SHORT)
        && !headers.contains_key(CONTENT_ENCODING);
    let mut left = if is_short { START } else { usize::MAX };
    move |piece| {
        if !has_begun
            && let Some(first) = piece
                .iter()
                .find(|byte| !b" \t\r\n\xef\xbb\xbf".contains(byte))
        {
            has_begun = true;
            if !matches!(first, b'{' | b'[') {
                return false;
            }
        }
        let judged = &piece[..piece.len().min(left)];
        left -= judged.len();
        sniffer.could_be_json(judged)
    }
}
