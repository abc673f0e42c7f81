//! `transform`: the real exchange, with its JSON edited on the way.

use std::sync::Arc;

use bytes::Bytes;
use http::header::*;
use http::{Method, Response, StatusCode};
use http_body::Body as _;
use mock_asap_rules::json::{Edit, EditError, Sniffer};
use mock_asap_rules::{Forward, Transform};

use super::{Answer, Plan, callback, forward};
use crate::body::{self, Body, HoldError};
use crate::callback::{Callback, CallbackError, EditTask, Snapshot, contain};
use crate::config::ByteSize;
use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::matching::{too_deep, too_large};
use crate::proxy::Proxy;
use crate::{fields, offload};

/// With these the server could answer 304 or with a part, and there would be nothing to edit.
const CONDITIONS: [&str; 6] = [
    "if-none-match",
    "if-modified-since",
    "if-match",
    "if-unmodified-since",
    "if-range",
    "range",
];
/// What describes the bytes as they were, and would be false of the edited ones.
const OUTDATED: [&str; 11] = [
    "content-encoding",
    "transfer-encoding",
    "trailer",
    "etag",
    "last-modified",
    "accept-ranges",
    "content-range",
    "content-md5",
    "digest",
    "content-digest",
    "repr-digest",
];

pub(super) async fn respond(exchange: &mut Exchange, plan: &Plan<'_>, rule: &Forward) -> Answer {
    let mut head = forward::outbound_head(exchange, Some(rule))?;
    let link = exchange.link.clone();
    let stub = plan.stub;
    let editor = |exchange: &Exchange, message, transform| Editor {
        plan,
        message,
        how: How::of(exchange, plan, transform),
        proxy: &link.proxy,
    };

    if let Some(edit) = &rule.request_edit
        && !exchange.body.is_end_stream()
    {
        let editor = editor(exchange, Message::Request, edit);
        if let Edited::Untouched(why) = editor.edit(&mut head.headers, &mut exchange.body).await? {
            exchange.warn(format_args!("{stub} left the request as it is: {why}"));
        }
        // The client has been asked for its upload by now.
        fields::remove_where(&mut head.headers, |name| name == EXPECT);
    }
    if rule.response_edit.is_some() {
        fields::remove_where(&mut head.headers, |name| {
            CONDITIONS.contains(&name.as_str())
        });
        body::keep_decodable_offers(&mut head.headers);
    }

    let (mut head, mut body) = forward::send(exchange, Some(rule), head)
        .await?
        .into_parts();
    let mut is_changed = rule.request_edit.is_some();
    if let Some(edit) = &rule.response_edit {
        let edited = match head.status {
            _ if exchange.head.method == Method::HEAD && is_labelled_json(&head.headers) => {
                fields::remove_where(&mut head.headers, |name| {
                    name == CONTENT_LENGTH || OUTDATED.contains(&name.as_str())
                });
                Edited::Yes
            }
            StatusCode::PARTIAL_CONTENT => Edited::Untouched("it is only a part".into()),
            _ => {
                let editor = editor(exchange, Message::Response, edit);
                editor.edit(&mut head.headers, &mut body).await?
            }
        };
        match edited {
            Edited::Yes => is_changed = true,
            Edited::Untouched(why) => {
                exchange.warn(format_args!("{stub} left the response as it is: {why}"))
            }
        }
    }
    let mut response = Response::from_parts(head, body);
    if is_changed {
        super::forbid_caching(&mut response);
    }
    Ok(response)
}

#[derive(Clone, Copy)]
enum Message {
    Request,
    Response,
}

enum Edited {
    Yes,
    /// Not JSON, for this reason.
    Untouched(String),
}

struct Editor<'a> {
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

impl Editor<'_> {
    async fn edit(&self, headers: &mut HeaderMap, body: &mut Body) -> Result<Edited, Failure> {
        if body.is_end_stream() {
            return Ok(Edited::Untouched("it has no body".into()));
        }
        let media_type = fields::media_type(headers);
        if is_never_one_document(&media_type) {
            return Ok(Edited::Untouched(format!("it is {media_type}, not JSON")));
        }
        let limit = self.proxy.config.limits.body_size;
        let held = body::hold(
            std::mem::take(body),
            headers,
            limit,
            looks_like_json(is_labelled_json(headers)),
        )
        .await;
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
            Err(error) => Err(error.into_failure(name, self.plan.stub, limits)),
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

fn is_labelled_json(headers: &HeaderMap) -> bool {
    let media_type = fields::media_type(headers);
    media_type.ends_with("/json") || media_type.ends_with("+json")
}

/// Streams and media, whose head must not wait for a first byte.
fn is_never_one_document(media_type: &str) -> bool {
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

/// Servers label JSON as anything. Unless it is labelled so, though, `42` is just text.
fn looks_like_json(is_labelled: bool) -> impl FnMut(&[u8]) -> bool {
    let mut sniffer = Sniffer::default();
    let mut has_begun = is_labelled;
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
        sniffer.could_be_json(piece)
    }
}
