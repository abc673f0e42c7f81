//! Edits a body that is one JSON document, and keeps any wrapper around it.

use bytes::Bytes;
use http::HeaderMap;
use http_body::Body as _;
use mock_asap_rules::json::{Edit, EditError, unwrapped};
use mock_asap_rules::{Charset, media_type};

use super::charset::{from_utf8, to_utf8};
use super::detect_json::{is_labelled_json, is_never_one_document, looks_like_json};
use super::editor::Editor;
use super::failure::{self, Skipped, Unedited};
use crate::body::Body;
use crate::offload;
use crate::proxy::Proxy;

/// A body in UTF-8, split around its JSON.
pub(super) struct Document {
    opening: Bytes,
    pub(super) json: Bytes,
    closing: Bytes,
}

impl Document {
    pub(super) async fn read(
        editor: &Editor<'_>,
        headers: &HeaderMap,
        body: &mut Body,
    ) -> Result<Self, Unedited> {
        let (actual, wanted) = (media_type(headers), "JSON");
        if is_never_one_document(&actual) {
            return Err(Skipped::MediaType { actual, wanted }.into());
        }
        let charset = Charset::of(headers);
        let mut could_be_json = looks_like_json(headers, body.size_hint().exact());
        // In another charset, JSON's bytes may look like anything.
        let is_foreign_json = charset.is_some() && is_labelled_json(headers);
        let is_wanted = |chunk: &[u8]| is_foreign_json || could_be_json(chunk);
        let text = to_utf8(
            editor.buffer(headers, body, wanted, is_wanted).await?,
            charset,
        );
        let json = unwrapped(&text);
        // An unfinished wrapper, such as `true`, has kept a body that is not labelled JSON.
        if json.start == 0 && !is_labelled_json(headers) && !looks_like_container(&text) {
            return Err(Skipped::Content(wanted).into());
        }
        Ok(Self {
            opening: text.slice(..json.start),
            closing: text.slice(json.end..),
            json: text.slice(json),
        })
    }

    /// The body for the outcome of an edit of its JSON.
    pub(super) fn write(
        &self,
        editor: &Editor<'_>,
        edited: Result<Vec<u8>, EditError>,
        headers: &HeaderMap,
    ) -> Result<Vec<u8>, Unedited> {
        let mut edited = edited.map_err(|error| unedited(editor, error))?;
        edited.splice(..0, self.opening.iter().copied());
        edited.extend_from_slice(&self.closing);
        Ok(from_utf8(edited, headers))
    }
}

pub(super) async fn apply(edit: &Edit, json: &[u8], proxy: &Proxy) -> Result<Vec<u8>, EditError> {
    let (cost, _permit) = match edit.is_slow() {
        true => (usize::MAX, proxy.jq_permits.acquire().await.ok()),
        false => (json.len(), None),
    };
    offload::in_place_if_large(cost, || edit.apply(json, &proxy.config.limits.for_edits()))
}

fn looks_like_container(text: &[u8]) -> bool {
    let text = text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text);
    matches!(text.trim_ascii_start(), [b'{' | b'[', ..])
}

fn unedited(editor: &Editor<'_>, error: EditError) -> Unedited {
    match error {
        EditError::NotJson(reason) => Skipped::InvalidJson(reason).into(),
        EditError::TooDeep { limit } => editor.too_deep_error(limit).into(),
        // The edit was written for a success, and the client needs to see the real failure.
        EditError::Patch { .. } | EditError::Jq(_) if editor.is_error_response() => {
            Skipped::Misfit(error).into()
        }
        _ => editor.edit_error(&failure::of_json(&error)).into(),
    }
}
