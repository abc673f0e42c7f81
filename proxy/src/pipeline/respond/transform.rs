//! `transform`: the real exchange, with its bodies edited on the way.

mod callback;
mod charset;
mod detect_json;
mod editor;
mod event_data;
mod failure;
mod json;
mod records;
mod stream;
mod text;

use http::header::{
    CONTENT_LENGTH, ETAG, EXPECT, IF_MODIFIED_SINCE, IF_NONE_MATCH, IF_RANGE, LAST_MODIFIED, RANGE,
};
use http::{HeaderMap, HeaderName, Method, Response, StatusCode, request, response};
use mock_asap_rules::{Forward, Transform};

use self::detect_json::is_labelled_json;
use self::editor::Editor;
use self::failure::{Skipped, Unedited};
use self::records::Framing;
use super::forward;
use crate::body::{self, Body};
use crate::error::ProxyError;
use crate::headers;
use crate::pipeline::plan::Plan;
use crate::pipeline::{Exchange, ResponseResult};
use crate::side::Side;

/// With these a GET could get a 304 or a 206, and there would be nothing to edit. On other methods
/// they guard or limit a change, as `If-Match` does on any (RFC 9110, section 13.1).
const PARTIAL_GET_HEADERS: [HeaderName; 4] = [IF_NONE_MATCH, IF_MODIFIED_SINCE, IF_RANGE, RANGE];

pub(super) async fn respond(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    rule: &Forward,
) -> ResponseResult {
    let mut head = forward::upstream_head(exchange, Some(rule))?;
    if let Some(edit) = &rule.request_edit
        && exchange.request().has_unsent_body()
    {
        let editor = Editor::new(exchange, plan, edit, None);
        let edited = editor
            .edit(&mut head.headers, exchange.request_mut().body_mut())
            .await;
        report(exchange, plan, Side::Request, edited)?;
        // Reading the body sends the client its `100 Continue`.
        headers::remove_where(&mut head.headers, |name| name == EXPECT);
    }
    if rule.response_edit.is_some() {
        ask_for_editable_body(&mut head);
    }

    let (mut head, mut body) = forward::send(exchange, Some(rule), head)
        .await?
        .into_parts();
    let mut is_changed = rule.request_edit.is_some();
    if let Some(edit) = &rule.response_edit {
        let editor = Editor::new(exchange, plan, edit, Some(head.status));
        let edited = edit_response(&editor, edit, exchange.method(), &mut head, &mut body).await;
        is_changed |= report(exchange, plan, Side::Response, edited)?;
    }
    let mut response = Response::from_parts(head, body);
    if is_changed {
        headers::forbid_caching(response.headers_mut());
    }
    Ok(response)
}

fn ask_for_editable_body(head: &mut request::Parts) {
    // A browser seeks in media by ranges, and no edit applies to it.
    let is_for_media = (head.headers.get("sec-fetch-dest"))
        .is_some_and(|destination| destination == "video" || destination == "audio");
    if matches!(head.method, Method::GET | Method::HEAD) && !is_for_media {
        headers::remove_where(&mut head.headers, |name| PARTIAL_GET_HEADERS.contains(name));
    }
    body::restrict_accept_encoding(&mut head.headers);
}

async fn edit_response(
    editor: &Editor<'_>,
    edit: &Transform,
    method: &Method,
    head: &mut response::Parts,
    body: &mut Body,
) -> Result<(), Unedited> {
    if method == Method::HEAD && would_edit(edit, &head.headers) {
        headers::remove_body_descriptions(&mut head.headers);
        headers::replace(&mut head.headers, &CONTENT_LENGTH, &[]);
        return Ok(());
    }
    if head.status == StatusCode::PARTIAL_CONTENT {
        return Err(Skipped::PartialContent.into());
    }
    // After a write, these describe what the server has stored (RFC 9110, section 8.8), and the
    // client needs them for its next `If-Match`.
    let is_write =
        matches!(*method, Method::PUT | Method::PATCH) || head.status == StatusCode::CREATED;
    let validators = [ETAG, LAST_MODIFIED].map(|name| {
        let value = head.headers.get(&name).filter(|_| is_write).cloned();
        value.map(|value| (name, value))
    });
    editor.edit(&mut head.headers, body).await?;
    head.headers.extend(validators.into_iter().flatten());
    Ok(())
}

/// Whether a body with these headers is edited, as far as they tell.
fn would_edit(edit: &Transform, headers: &HeaderMap) -> bool {
    let is_stream = Framing::of(headers).is_some();
    match edit {
        Transform::Declared(_) => is_stream || is_labelled_json(headers),
        Transform::Text(edit) => (is_stream && edit.replaces()) || text::takes(edit, headers),
        Transform::Callback(_) => !is_stream && is_labelled_json(headers),
    }
}

/// Warns of a message that was skipped, and says whether it was edited.
fn report(
    exchange: &Exchange,
    plan: &Plan<'_>,
    side: Side,
    edited: Result<(), Unedited>,
) -> Result<bool, ProxyError> {
    match edited {
        Ok(()) => Ok(true),
        Err(Unedited::Failed(error)) => Err(error),
        Err(Unedited::Skipped(reason)) => {
            exchange.warn(format_args!(
                "{} left the {side} as it is: {reason}",
                plan.stub
            ));
            Ok(false)
        }
    }
}
