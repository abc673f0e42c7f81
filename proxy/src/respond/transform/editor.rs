//! Edits the JSON of one message.

use std::sync::Arc;

use bytes::Bytes;
use http::HeaderMap;
use http::header::CONTENT_LENGTH;
use http_body::Body as _;
use mock_asap_rules::json::{Edit, EditError};
use mock_asap_rules::{Transform, media_type};

use super::OUTDATED;
use super::recognise::{is_never_one_document, looks_like_json};
use crate::body::{self, Body, HoldError};
use crate::callback::{Callback, CallbackError, EditTask, Snapshot, contain};
use crate::config::ByteSize;
use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::matching::{too_deep, too_large};
use crate::proxy::Proxy;
use crate::respond::{Plan, callback};
use crate::{fields, offload};

#[derive(Clone, Copy)]
pub(super) enum Message {
    Request,
    Response,
}

pub(super) enum Edited {
    Yes,
    /// Not JSON, for this reason.
    Untouched(String),
}

pub(super) struct Editor<'a> {
    plan: &'a Plan<'a>,
    message: Message,
    how: How<'a>,
    proxy: &'a Proxy,
}

enum How<'a> {
    Declared(&'a Edit),
    Callback {
        name: &'a str,
        callback: Option<Arc<dyn Callback>>,
        request: Box<Snapshot>,
    },
}

impl<'a> How<'a> {
    fn of(exchange: &Exchange, plan: &Plan<'_>, transform: &'a Transform) -> Self {
        match transform {
            Transform::Declared(edit) => Self::Declared(edit),
            Transform::Callback(name) => Self::Callback {
                name,
                callback: callback::find(exchange, plan, name),
                request: Box::new(exchange.snapshot(plan.stub)),
            },
        }
    }
}

impl<'a> Editor<'a> {
    pub(super) fn new(
        exchange: &Exchange,
        plan: &'a Plan<'a>,
        proxy: &'a Proxy,
        message: Message,
        transform: &'a Transform,
    ) -> Self {
        Self {
            plan,
            message,
            how: How::of(exchange, plan, transform),
            proxy,
        }
    }

    pub(super) async fn edit(
        &self,
        headers: &mut HeaderMap,
        body: &mut Body,
    ) -> Result<Edited, Failure> {
        if body.is_end_stream() {
            return Ok(Edited::Untouched("it has no body".into()));
        }
        let media_type = media_type(headers);
        if is_never_one_document(&media_type) {
            return Ok(Edited::Untouched(format!("it is {media_type}, not JSON")));
        }
        let limit = self.proxy.config.limits.body_size;
        let wanted = looks_like_json(headers, body.size_hint().exact());
        let held = body::hold(std::mem::take(body), headers, limit, wanted).await;
        *body = held.original;
        let json = match held.decoded {
            Ok(json) => json,
            Err(HoldError::Unwanted) => {
                return Ok(Edited::Untouched("its body is not JSON".into()));
            }
            Err(HoldError::Undecodable(why)) => return Ok(Edited::Untouched(why)),
            Err(HoldError::TooLarge) => return Err(self.past_limit(too_large(self.name(), limit))),
            Err(HoldError::CutShort(why)) => return Err(self.cut_short(&why)),
        };
        let edited = match self.apply(json).await? {
            Ok(edited) => edited,
            Err(EditError::NotJson(why)) => {
                return Ok(Edited::Untouched(format!("its body is not JSON: {why}")));
            }
            Err(EditError::TooDeep { limit }) => {
                return Err(self.past_limit(too_deep(self.name(), limit)));
            }
            Err(EditError::TooLarge { limit }) => {
                return Err(self.failed(&format!(
                    "it grew past the limit of {} (--max-body-size)",
                    ByteSize(limit)
                )));
            }
            Err(EditError::TooSlow { limit }) => {
                return Err(self.failed(&format!(
                    "the jq program ran past the limit of {limit:?} (--jq-timeout)"
                )));
            }
            Err(EditError::Failed(why)) => return Err(self.failed(&why)),
        };
        fields::remove_where(headers, |name| OUTDATED.contains(&name.as_str()));
        headers.insert(CONTENT_LENGTH, edited.len().into());
        *body = Body::whole(edited);
        Ok(Edited::Yes)
    }

    /// The outer error is a callback's own.
    async fn apply(&self, json: Bytes) -> Result<Result<Vec<u8>, EditError>, Failure> {
        let limits = &self.proxy.config.limits;
        let (name, edited) = match &self.how {
            How::Declared(edit) => {
                let (cost, _turn) = match edit.is_slow() {
                    true => (usize::MAX, self.proxy.jq_turns.acquire().await.ok()),
                    false => (json.len(), None),
                };
                return Ok(offload::in_place_if_large(cost, || {
                    edit.apply(&json, &limits.for_edits())
                }));
            }
            How::Callback {
                name,
                callback: None,
                ..
            } => (name, Err(CallbackError::Lost)),
            How::Callback {
                name,
                callback: Some(callback),
                request,
            } => {
                let editing = contain(|| {
                    callback.edit(
                        name,
                        EditTask {
                            message: self.name(),
                            json,
                            request,
                            limits,
                        },
                    )
                });
                (
                    name,
                    self.plan
                        .unless_over(editing)
                        .await?
                        .unwrap_or_else(|panic| Err(CallbackError::Failed(panic))),
                )
            }
        };
        match edited {
            Ok(edited) => Ok(Ok(edited)),
            Err(CallbackError::Json(error)) => Ok(Err(error)),
            Err(error) => Err(error.into_failure(name, self.plan, limits)),
        }
    }

    fn name(&self) -> &'static str {
        match self.message {
            Message::Request => "request",
            Message::Response => "response",
        }
    }

    fn failed(&self, why: &str) -> Failure {
        Cause::Edit.because(format!(
            "{} could not edit the {}: {why}",
            self.plan.stub,
            self.name()
        ))
    }

    fn past_limit(&self, why: String) -> Failure {
        let cause = match self.message {
            Message::Request => Cause::LargeRequest,
            Message::Response => Cause::LargeResponse,
        };
        cause.because(format!("{why}\n\nThe stub is {}.", self.plan.stub))
    }

    fn cut_short(&self, why: &str) -> Failure {
        let cause = match self.message {
            Message::Request => Cause::BadRequest,
            Message::Response => Cause::Terminated,
        };
        cause.because(format!(
            "the {}'s body broke off before {} could edit it: {why}",
            self.name(),
            self.plan.stub
        ))
    }
}
