//! Tells JSON from bodies that must be streamed through without buffering.

use http::HeaderMap;
use http::header::CONTENT_ENCODING;
use mock_asap_rules::json::Sniffer;
use mock_asap_rules::media_type;

/// Of a body that is known to be this short, only the start is sniffed. Buffering it needlessly
/// costs less than parsing it twice.
const SHORT_BODY: u64 = 128 * 1024;
const SNIFFED_START: usize = 256;

pub(super) fn is_labelled_json(headers: &HeaderMap) -> bool {
    let media_type = media_type(headers);
    media_type.ends_with("/json") || media_type.ends_with("+json")
}

/// Streams and media. Their head must be sent on without waiting for the body's first byte.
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

/// A function that says, chunk by chunk, whether a body of `length` can still be JSON. Servers send
/// JSON under any content type. Under another type only an object or an array counts, and not `42`.
pub(super) fn looks_like_json(
    headers: &HeaderMap,
    length: Option<u64>,
) -> impl FnMut(&[u8]) -> bool + use<> {
    let mut sniffer = Sniffer::default();
    let mut has_begun = is_labelled_json(headers);
    let is_short = has_begun
        && length.is_some_and(|length| length <= SHORT_BODY)
        && !headers.contains_key(CONTENT_ENCODING);
    let mut left = if is_short { SNIFFED_START } else { usize::MAX };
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
