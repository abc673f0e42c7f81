//! Edits the JSON of one message.

use std::sync::Arc;

use bytes::Bytes;
use http::HeaderMap;
use http::header::CONTENT_LENGTH;
use http_body::Body as _;
use mock_asap_rules::json::{Edit, EditError};
use mock_asap_rules::{Charset, Transform, media_type};

use super::charset::{from_utf8, to_utf8};
use super::detect_json::{is_labelled_json, is_never_one_document, looks_like_json};
use crate::body::{self, Body, BufferError, CodingError};
use crate::config::ByteSize;
use crate::error::{ErrorKind, ProxyError};
use crate::pipeline::Exchange;
use crate::pipeline::plan::Plan;
use crate::proxy::Proxy;
use crate::side::Side;
use crate::stubs::callback::{Callback, CallbackError, EditTask, RequestSnapshot, catch_panic};
use crate::{headers, offload};

pub(super) enum Edited {
    Yes,
    No(Skipped),
}

/// Why a message is passed on unedited.
#[derive(Debug, thiserror::Error)]
pub(super) enum Skipped {
    #[error("it has no body")]
    NoBody,
    #[error("it is only a part")]
    PartialContent,
    #[error("it is {0}, not JSON")]
    MediaType(String),
    #[error("its body is not JSON")]
    NotJson,
    #[error("its body is not JSON: {0}")]
    InvalidJson(String),
    #[error(transparent)]
    Undecodable(CodingError),
}

pub(super) struct Editor<'a> {
    plan: &'a Plan<'a>,
    side: Side,
    kind: EditKind<'a>,
    proxy: &'a Proxy,
}

enum EditKind<'a> {
    Declared(&'a Edit),
    Callback {
        name: &'a str,
        callback: Option<Arc<dyn Callback>>,
        request: Box<RequestSnapshot>,
    },
}

impl<'a> EditKind<'a> {
    fn of(exchange: &Exchange, plan: &Plan<'_>, transform: &'a Transform) -> Self {
        match transform {
            Transform::Declared(edit) => Self::Declared(edit),
            Transform::Callback(name) => Self::Callback {
                name,
                callback: plan.find_callback(exchange, name),
                request: Box::new(RequestSnapshot::new(
                    exchange.request(),
                    &plan.stub.when,
                    exchange.limits(),
                )),
            },
        }
    }
}

impl<'a> Editor<'a> {
    pub(super) fn new(
        exchange: &Exchange,
        plan: &'a Plan<'a>,
        proxy: &'a Proxy,
        side: Side,
        transform: &'a Transform,
    ) -> Self {
        Self {
            plan,
            side,
            kind: EditKind::of(exchange, plan, transform),
            proxy,
        }
    }

    pub(super) async fn edit(
        &self,
        headers: &mut HeaderMap,
        body: &mut Body,
    ) -> Result<Edited, ProxyError> {
        if body.is_end_stream() {
            return Ok(Edited::No(Skipped::NoBody));
        }
        let media_type = media_type(headers);
        if is_never_one_document(&media_type) {
            return Ok(Edited::No(Skipped::MediaType(media_type)));
        }
        let limit = self.proxy.config.limits.body_size;
        let charset = Charset::of(headers);
        let mut could_be_json = looks_like_json(headers, body.size_hint().exact());
        // In another charset, JSON's bytes may look like anything.
        let is_foreign_json = charset.is_some() && is_labelled_json(headers);
        let is_wanted = |chunk: &[u8]| is_foreign_json || could_be_json(chunk);
        let buffered = body::buffer_while(std::mem::take(body), headers, limit, is_wanted).await;
        *body = buffered.original;
        let json = match buffered.decoded {
            Ok(json) => json,
            Err(BufferError::Unwanted) => {
                return Ok(Edited::No(Skipped::NotJson));
            }
            Err(BufferError::Undecodable(error)) => {
                return Ok(Edited::No(Skipped::Undecodable(error)));
            }
            Err(BufferError::TooLarge) => {
                return Err(self.with_stub_name(ProxyError::body_too_large(self.side, limit)));
            }
            Err(BufferError::Incomplete(reason)) => return Err(self.incomplete_error(&reason)),
        };
        let edited = match self.apply(to_utf8(json, charset)).await? {
            Ok(edited) => from_utf8(edited, headers),
            Err(EditError::NotJson(reason)) => {
                return Ok(Edited::No(Skipped::InvalidJson(reason)));
            }
            Err(EditError::TooDeep { limit }) => {
                return Err(self.with_stub_name(ProxyError::json_too_deep(self.side, limit)));
            }
            Err(EditError::TooLarge { limit }) => {
                return Err(self.edit_error(&format!(
                    "it grew past the limit of {} (--max-body-size)",
                    ByteSize(limit)
                )));
            }
            Err(EditError::TooSlow { limit }) => {
                return Err(self.edit_error(&format!(
                    "the jq program ran past the limit of {limit:?} (--jq-timeout)"
                )));
            }
            Err(error @ (EditError::Patch { .. } | EditError::Jq(_))) => {
                return Err(self.edit_error(&error.to_string()));
            }
        };
        headers::remove_body_descriptions(headers);
        headers.insert(CONTENT_LENGTH, edited.len().into());
        *body = Body::whole(edited);
        Ok(Edited::Yes)
    }

    /// The outer error is a callback's failure, and the inner one is the edit's.
    async fn apply(&self, json: Bytes) -> Result<Result<Vec<u8>, EditError>, ProxyError> {
        let limits = &self.proxy.config.limits;
        let (name, edited) = match &self.kind {
            EditKind::Declared(edit) => {
                let (cost, _permit) = match edit.is_slow() {
                    true => (usize::MAX, self.proxy.jq_permits.acquire().await.ok()),
                    false => (json.len(), None),
                };
                return Ok(offload::in_place_if_large(cost, || {
                    edit.apply(&json, &limits.for_edits())
                }));
            }
            EditKind::Callback {
                name,
                callback: None,
                ..
            } => (name, Err(CallbackError::NoPeer)),
            EditKind::Callback {
                name,
                callback: Some(callback),
                request,
            } => {
                let task = EditTask {
                    side: self.side,
                    json,
                    request,
                    limits,
                };
                let editing = catch_panic(|| callback.edit(name, task));
                (name, self.plan.while_stub_is_active(editing).await?)
            }
        };
        match edited {
            Ok(edited) => Ok(Ok(edited)),
            Err(CallbackError::Json(error)) => Ok(Err(error)),
            Err(error) => Err(error.into_proxy_error(&self.plan.describe_callback(name), limits)),
        }
    }

    fn edit_error(&self, reason: &str) -> ProxyError {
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
