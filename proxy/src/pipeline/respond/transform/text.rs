//! `replace` and `inject` on a whole body.

use http::HeaderMap;
use http_body::Body as _;
use mock_asap_rules::{Syntax, TextEdit, TextEditError, media_type};

use super::detect_json::is_never_one_document;
use super::editor::Editor;
use super::failure::{self, Skipped, Unedited};
use crate::body::Body;
use crate::offload;
use crate::proxy::Proxy;

/// Decoding and searching a byte costs about as much as parsing this many bytes of JSON.
const COST_PER_BYTE: usize = 8;

pub(super) async fn edit(
    editor: &Editor<'_>,
    edit: &TextEdit,
    headers: &mut HeaderMap,
    body: &mut Body,
) -> Result<Vec<u8>, Unedited> {
    let (media_type, proxy) = (media_type(headers), editor.proxy());
    let is_labelled = takes(edit, headers);
    // Text is served under any type. A body with no length may be endless, so it is not awaited.
    let limit = proxy.config.limits.body_size as u64;
    let is_short = body
        .size_hint()
        .exact()
        .is_some_and(|length| length <= limit);
    let may_be_text = edit.replaces()
        && !is_never_one_document(&media_type)
        && !is_document_format(&media_type)
        && (is_short || media_type.is_empty());
    if !is_labelled && !may_be_text {
        let wanted = if edit.replaces() { "text" } else { "HTML" };
        let actual = if media_type.is_empty() {
            "untyped".into()
        } else {
            media_type
        };
        return Err(Skipped::MediaType { actual, wanted }.into());
    }
    let is_wanted = |chunk: &[u8]| is_labelled || !chunk.iter().copied().any(is_binary);
    let text = editor.buffer(headers, body, "text", is_wanted).await?;
    let edited = apply(edit, &text, headers, proxy);
    let edited = edited.map_err(|error| editor.edit_error(&failure::of_text(&error)))?;
    Ok(edited.ok_or(Skipped::NoMatch)?)
}

/// Whether a body's type says that this edit is for it.
pub(super) fn takes(edit: &TextEdit, headers: &HeaderMap) -> bool {
    Syntax::of(&media_type(headers)).is_some_and(|syntax| edit.replaces() || syntax.is_html())
}

pub(super) fn apply(
    edit: &TextEdit,
    text: &[u8],
    headers: &mut HeaderMap,
    proxy: &Proxy,
) -> Result<Option<Vec<u8>>, TextEditError> {
    offload::in_place_if_large(text.len().saturating_mul(COST_PER_BYTE), || {
        edit.apply(text, headers, proxy.config.limits.body_size)
    })
}

/// These may look like text, but hold lengths or offsets that an edit would make wrong.
fn is_document_format(media_type: &str) -> bool {
    const PARTS: [&str; 7] = ["font", "pdf", "proto", "wasm", "zip", "msgpack", "cbor"];
    PARTS.iter().any(|part| media_type.contains(part))
}

/// A "binary data byte" of the MIME Sniffing Standard.
fn is_binary(byte: u8) -> bool {
    matches!(byte, 0..=8 | 0x0b | 0x0e..=0x1a | 0x1c..=0x1f)
}
