//! `transform`: the real exchange, with its JSON edited on the way.

mod editor;
mod recognise;

use http::header::{CONTENT_LENGTH, EXPECT};
use http::{Method, Response, StatusCode};
use http_body::Body as _;
use mock_asap_rules::Forward;

use self::editor::{Edited, Editor, Message};
use self::recognise::is_labelled_json;
use super::{Answer, Plan, forward};
use crate::exchange::Exchange;
use crate::{body, fields};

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

    if let Some(edit) = &rule.request_edit
        && !exchange.body.is_end_stream()
    {
        let editor = Editor::new(exchange, plan, &link.proxy, Message::Request, edit);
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
                let editor = Editor::new(exchange, plan, &link.proxy, Message::Response, edit);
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
