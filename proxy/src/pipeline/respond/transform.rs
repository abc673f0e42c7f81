//! `transform`: the real exchange, with its JSON edited on the way.

mod charset;
mod detect_json;
mod editor;

use http::header::{CONTENT_LENGTH, EXPECT, IF_MODIFIED_SINCE, IF_NONE_MATCH, IF_RANGE, RANGE};
use http::{HeaderName, Method, Response, StatusCode};
use mock_asap_rules::Forward;

use self::detect_json::is_labelled_json;
use self::editor::{Edited, Editor, Skipped};
use super::forward;
use crate::pipeline::plan::Plan;
use crate::pipeline::{Exchange, ResponseResult};
use crate::side::Side;
use crate::{body, headers};

/// With these a GET could get a 304 or a 206, and there would be nothing to edit. On other methods
/// they guard or limit a change, as `If-Match` does on any (RFC 9110, section 13.1).
const PARTIAL_GET_HEADERS: [HeaderName; 4] = [IF_NONE_MATCH, IF_MODIFIED_SINCE, IF_RANGE, RANGE];

pub(super) async fn respond(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    rule: &Forward,
) -> ResponseResult {
    let mut head = forward::upstream_head(exchange, Some(rule))?;
    let proxy = exchange.proxy().clone();
    let stub = plan.stub;

    if let Some(edit) = &rule.request_edit
        && exchange.request().has_unsent_body()
    {
        let editor = Editor::new(exchange, plan, &proxy, Side::Request, edit);
        if let Edited::No(reason) = editor
            .edit(&mut head.headers, exchange.request_mut().body_mut())
            .await?
        {
            exchange.warn(format_args!("{stub} left the request as it is: {reason}"));
        }
        // Reading the body has already sent the client its `100 Continue`.
        headers::remove_where(&mut head.headers, |name| name == EXPECT);
    }
    if rule.response_edit.is_some() {
        if matches!(head.method, Method::GET | Method::HEAD) {
            headers::remove_where(&mut head.headers, |name| PARTIAL_GET_HEADERS.contains(name));
        }
        body::restrict_accept_encoding(&mut head.headers);
    }

    let (mut head, mut body) = forward::send(exchange, Some(rule), head)
        .await?
        .into_parts();
    let mut is_changed = rule.request_edit.is_some();
    if let Some(edit) = &rule.response_edit {
        let edited = match head.status {
            _ if exchange.method() == Method::HEAD && is_labelled_json(&head.headers) => {
                headers::remove_body_descriptions(&mut head.headers);
                headers::replace(&mut head.headers, &CONTENT_LENGTH, &[]);
                Edited::Yes
            }
            StatusCode::PARTIAL_CONTENT => Edited::No(Skipped::PartialContent),
            _ => {
                let editor = Editor::new(exchange, plan, &proxy, Side::Response, edit);
                editor.edit(&mut head.headers, &mut body).await?
            }
        };
        match edited {
            Edited::Yes => is_changed = true,
            Edited::No(reason) => {
                exchange.warn(format_args!("{stub} left the response as it is: {reason}"))
            }
        }
    }
    let mut response = Response::from_parts(head, body);
    if is_changed {
        headers::forbid_caching(response.headers_mut());
    }
    Ok(response)
}
