//! Edits a stream record by record, and holds only one record at a time.

use std::io;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::StreamExt;
use futures_util::stream::{self, BoxStream};
use http::HeaderMap;
use http::header::CONTENT_TYPE;
use http_body::Frame;
use http_body_util::StreamBody;
use mock_asap_rules::json::{Edit, EditError};
use mock_asap_rules::{Charset, TextEdit};
use tokio::task::coop::consume_budget;

use super::charset::{from_utf8, to_utf8};
use super::event_data::{self, without_line_end};
use super::records::{Framing, Splitter};
use super::{failure, json, text};
use crate::body::{Body, BodyError};
use crate::config::ByteSize;
use crate::proxy::Proxy;

/// JSON text sequences (RFC 7464) put this before each line.
const RECORD_SEPARATOR: &[u8] = b"\x1e";

#[derive(Clone)]
pub(super) enum DeclaredEdit {
    Json(Arc<Edit>),
    Text(Arc<TextEdit>),
}

pub(super) struct StreamEditor {
    edit: DeclaredEdit,
    framing: Framing,
    /// Those that say how a record is read.
    headers: HeaderMap,
    proxy: Arc<Proxy>,
    /// How its warnings start: the request and the stub.
    subject: String,
    has_edited: bool,
    has_warned: bool,
}

impl StreamEditor {
    pub(super) fn new(
        edit: DeclaredEdit,
        framing: Framing,
        headers: &HeaderMap,
        proxy: Arc<Proxy>,
        subject: String,
    ) -> Self {
        // An event stream is UTF-8, whatever its label says.
        let content_type = match framing {
            Framing::Events => Some(http::HeaderValue::from_static("text/plain; charset=utf-8")),
            Framing::Lines => headers.get(CONTENT_TYPE).cloned(),
        };
        Self {
            edit,
            framing,
            headers: content_type
                .map(|value| (CONTENT_TYPE, value))
                .into_iter()
                .collect(),
            proxy,
            subject,
            has_edited: false,
            has_warned: false,
        }
    }

    pub(super) fn into_body(self, chunks: BoxStream<'static, io::Result<Bytes>>) -> Body {
        let state = (Splitter::new(self.framing), chunks.fuse(), self);
        let frames = stream::try_unfold(state, |(mut splitter, mut chunks, mut editor)| async {
            let record = loop {
                // A compressed stream may never have to wait.
                consume_budget().await;
                if let Some(record) = splitter.next() {
                    break record;
                }
                editor.check_size(splitter.pending_bytes())?;
                match chunks.next().await {
                    Some(chunk) => splitter.push(&chunk?),
                    None => match splitter.finish() {
                        Some(record) => break record,
                        None => {
                            editor.finish();
                            return Ok::<_, BodyError>(None);
                        }
                    },
                }
            };
            let frame = Frame::data(editor.edit(record).await?);
            Ok(Some((frame, (splitter, chunks, editor))))
        });
        Body::new(StreamBody::new(frames.fuse()))
    }

    /// The line ends are left out of the edit, so that it cannot join two records.
    async fn edit(&mut self, record: Bytes) -> Result<Bytes, BodyError> {
        self.check_size(record.len())?;
        let start = usize::from(record.starts_with(RECORD_SEPARATOR));
        let end = without_line_end(&record).len();
        if start == end {
            return Ok(record);
        }
        let content = record.slice(start..end);
        let edited = match &self.edit {
            DeclaredEdit::Text(edit) => text::apply(edit, &content, &mut self.headers, &self.proxy)
                .map_err(|error| self.cut_short(&failure::of_text(&error)))?,
            DeclaredEdit::Json(edit) => match self.edit_json(edit, content).await {
                Ok(edited) => edited,
                // Events mix JSON with markers such as `[DONE]`.
                Err(EditError::NotJson(_)) if self.framing == Framing::Events => None,
                // The records of one stream differ in shape, and its status is sent already.
                Err(
                    error @ (EditError::NotJson(_) | EditError::Patch { .. } | EditError::Jq(_)),
                ) => {
                    self.warn_once(&format!("left a record of the stream as it is: {error}"));
                    None
                }
                Err(error) => return Err(self.cut_short(&failure::of_json(&error))),
            },
        };
        let Some(edited) = edited else {
            return Ok(record);
        };
        self.has_edited = true;
        Ok([&record[..start], &edited, &record[end..]].concat().into())
    }

    async fn edit_json(&self, edit: &Edit, record: Bytes) -> Result<Option<Vec<u8>>, EditError> {
        if self.framing == Framing::Lines {
            let line = to_utf8(record, Charset::of(&self.headers));
            let edited = json::apply(edit, &line, &self.proxy).await?;
            return Ok(Some(from_utf8(edited, &self.headers)));
        }
        let data = event_data::read(&record);
        // Data such as `42` is more often plain text than JSON.
        if !matches!(data.trim_ascii_start(), [b'{' | b'[', ..]) {
            return Ok(None);
        }
        let edited = json::apply(edit, &data, &self.proxy).await?;
        Ok(Some(event_data::write(&record, &edited)))
    }

    fn check_size(&self, bytes: usize) -> Result<(), BodyError> {
        let limit = self.proxy.config.limits.body_size;
        if bytes <= limit {
            return Ok(());
        }
        let limit = ByteSize(limit);
        Err(self.cut_short(&format!(
            "a record is past the limit of {limit} (--max-body-size)"
        )))
    }

    fn finish(&mut self) {
        if !self.has_edited {
            self.warn_once("found nothing to edit in the stream");
        }
    }

    fn warn_once(&mut self, message: &str) {
        if !std::mem::replace(&mut self.has_warned, true) {
            (self.proxy.log).warn(format_args!("{} {message}", self.subject));
        }
    }

    fn cut_short(&self, reason: &str) -> BodyError {
        let message = format!("{} cut the stream short: {reason}", self.subject);
        self.proxy.log.warn(&message);
        message.into()
    }
}
