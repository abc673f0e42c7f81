//! `transform`: the real exchange, with its JSON edited on the way.

mod charset;
mod detect_json;
mod editor;

use http::header::{CONTENT_LENGTH, EXPECT};
use http::{Method, Response, StatusCode};
use mock_asap_rules::Forward;

use self::detect_json::is_labelled_json;
use self::editor::{Edited, Editor, Skipped};
use super::forward;
use crate::pipeline::plan::Plan;
use crate::pipeline::{Exchange, ResponseResult};
use crate::side::Side;
use crate::{body, headers};

/// With these the server could send a 304 or a 206, and there would be nothing to edit.
const CONDITIONAL_HEADERS: [&str; 6] = [
    "if-none-match",
    "if-modified-since",
    "if-match",
    "if-unmodified-since",
    "if-range",
    "range",
];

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
        headers::remove_where(&mut head.headers, |name| {
            CONDITIONAL_HEADERS.contains(&name.as_str())
        });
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
