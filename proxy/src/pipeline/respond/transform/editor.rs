//! Edits one message, in the way that its type and the kind of edit call for.

use std::sync::Arc;

use bytes::Bytes;
use http::header::CONTENT_LENGTH;
use http::{HeaderMap, StatusCode};
use http_body::Body as _;
use mock_asap_rules::{Transform, media_type};

use super::callback::CallbackEdit;
use super::failure::{Skipped, Unedited};
use super::json::{self, Document};
use super::records::Framing;
use super::stream::{DeclaredEdit, StreamEditor};
use super::text;
use crate::body::{self, Body, BufferError};
use crate::error::{ErrorKind, ProxyError};
use crate::headers;
use crate::pipeline::Exchange;
use crate::pipeline::plan::Plan;
use crate::proxy::Proxy;
use crate::side::Side;

pub(super) struct Editor<'a> {
    plan: &'a Plan<'a>,
    proxy: Arc<Proxy>,
    side: Side,
    status: Option<StatusCode>,
    kind: EditKind<'a>,
    /// The request's method and URL, for warnings that come after the exchange is over.
    request: String,
}

enum EditKind<'a> {
    Declared(DeclaredEdit),
    Callback(CallbackEdit<'a>),
}

impl<'a> Editor<'a> {
    /// It is for the response that has `status`, or else for the request.
    pub(super) fn new(
        exchange: &Exchange,
        plan: &'a Plan<'a>,
        transform: &'a Transform,
        status: Option<StatusCode>,
    ) -> Self {
        let kind = match transform {
            Transform::Declared(edit) => EditKind::Declared(DeclaredEdit::Json(edit.clone())),
            Transform::Text(edit) => EditKind::Declared(DeclaredEdit::Text(edit.clone())),
            Transform::Callback(name) => {
                EditKind::Callback(CallbackEdit::new(exchange, plan, name))
            }
        };
        Self {
            plan,
            proxy: exchange.proxy().clone(),
            side: status.map_or(Side::Request, |_| Side::Response),
            status,
            kind,
            request: format!("{} {}", exchange.method(), exchange.url()),
        }
    }

    pub(super) async fn edit(
        &self,
        headers: &mut HeaderMap,
        body: &mut Body,
    ) -> Result<(), Unedited> {
        if body.is_end_stream() {
            return Err(Skipped::NoBody.into());
        }
        let edited = match (Framing::of(headers), &self.kind) {
            (Some(framing), _) => return self.edit_stream(framing, headers, body).await,
            (None, EditKind::Declared(DeclaredEdit::Text(edit))) => {
                text::edit(self, edit, headers, body).await?
            }
            (None, EditKind::Declared(DeclaredEdit::Json(edit))) => {
                let document = Document::read(self, headers, body).await?;
                let edited = json::apply(edit, &document.json, &self.proxy).await;
                document.write(self, edited, headers)?
            }
            (None, EditKind::Callback(callback)) => {
                let document = Document::read(self, headers, body).await?;
                let (json, limits) = (document.json.clone(), &self.proxy.config.limits);
                let edited = callback.apply(self.plan, self.side, json, limits).await?;
                document.write(self, edited, headers)?
            }
        };
        headers::remove_body_descriptions(headers);
        headers.insert(CONTENT_LENGTH, edited.len().into());
        *body = Body::whole(edited);
        Ok(())
    }

    async fn edit_stream(
        &self,
        framing: Framing,
        headers: &mut HeaderMap,
        body: &mut Body,
    ) -> Result<(), Unedited> {
        let edit = match &self.kind {
            EditKind::Callback(_) => return Err(Skipped::Stream.into()),
            EditKind::Declared(DeclaredEdit::Text(edit)) if !edit.replaces() => {
                let (actual, wanted) = (media_type(headers), "HTML");
                return Err(Skipped::MediaType { actual, wanted }.into());
            }
            EditKind::Declared(edit) => edit.clone(),
        };
        let had_length = headers.contains_key(CONTENT_LENGTH);
        let chunks = body::decoded_stream(body, headers).map_err(Skipped::Undecodable)?;
        let subject = format!("{}: {}", self.request, self.plan.stub);
        let editor = StreamEditor::new(edit, framing, headers, self.proxy.clone(), subject);
        *body = editor.into_body(chunks);
        headers::remove_body_descriptions(headers);
        headers::replace(headers, &CONTENT_LENGTH, &[]);
        // Many servers refuse a request with no length.
        if had_length && self.status.is_none() {
            let edited = self.buffer(headers, body, "text", |_| true).await?;
            headers.insert(CONTENT_LENGTH, edited.len().into());
            *body = Body::whole(edited);
        }
        Ok(())
    }

    /// Reads and decodes the body while it can be what is `wanted`. It can still be sent as it is.
    pub(super) async fn buffer(
        &self,
        headers: &HeaderMap,
        body: &mut Body,
        wanted: &'static str,
        is_wanted: impl FnMut(&[u8]) -> bool,
    ) -> Result<Bytes, Unedited> {
        let limit = self.proxy.config.limits.body_size;
        let buffered = body::buffer_while(std::mem::take(body), headers, limit, is_wanted).await;
        *body = buffered.original;
        buffered.decoded.map_err(|error| match error {
            BufferError::Unwanted => Skipped::Content(wanted).into(),
            BufferError::Undecodable(error) => Skipped::Undecodable(error).into(),
            BufferError::TooLarge => {
                (self.with_stub_name(ProxyError::body_too_large(self.side, limit))).into()
            }
            BufferError::Incomplete(reason) => self.incomplete_error(&reason).into(),
        })
    }

    pub(super) fn proxy(&self) -> &Proxy {
        &self.proxy
    }

    pub(super) fn is_error_response(&self) -> bool {
        self.status.is_some_and(|status| status.as_u16() >= 400)
    }

    pub(super) fn too_deep_error(&self, limit: usize) -> ProxyError {
        self.with_stub_name(ProxyError::json_too_deep(self.side, limit))
    }

    pub(super) fn edit_error(&self, reason: &str) -> ProxyError {
        ErrorKind::Edit.with_message(format!(
            "{} could not edit the {}: {reason}",
            self.plan.stub, self.side
        ))
    }

    fn with_stub_name(&self, error: ProxyError) -> ProxyError {
        (error.kind).with_message(format!("{error}\n\nThe stub is {}.", self.plan.stub))
    }

    fn incomplete_error(&self, reason: &str) -> ProxyError {
        let kind = match self.side {
            Side::Request => ErrorKind::BadRequest,
            Side::Response => ErrorKind::ConnectionClosed,
        };
        kind.with_message(format!(
            "the {}'s body broke off before {} could edit it: {reason}",
            self.side, self.plan.stub
        ))
    }
}
