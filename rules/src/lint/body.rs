//! Bodies: JSON that is written as a string or with another tool's matchers, and charsets.

use super::Lint;
use super::headers::header;
use crate::document::{Node, Value, quote};
use crate::json::Json;
use crate::{Charset, ReadLimits, Respond, Source};

/// Checks the `json` of a `when`, or GraphQL's `variables`.
pub(super) fn check_json_test(lint: &mut Lint, json: &Node) {
    if lint.is_recorded {
        return;
    }
    check_stringified(lint, "json", json);
    let mut entries = json.entries().iter();
    if let Some((key, value)) =
        entries.find(|(key, _)| key.name.starts_with("$.") || key.name.starts_with("$["))
    {
        let name = quote(&key.name);
        let message =
            format!("{name} is a key here, not a JSONPath; write `jsonpath` in place of `json`");
        lint.warn(value, message);
    }
    // Real bodies have keys such as `contains` and `equals`, but hardly these as the only one.
    let is_matcher = |node: &Node| match node.entries() {
        [(key, value)] => {
            matches!(&*key.name, "regex" | "glob" | "absent") && value.scalar().is_some()
        }
        _ => false,
    };
    if let Some(node) = (json.entries().iter()).find_map(|(_, value)| value.find(&is_matcher)) {
        let message =
            "in `json` this is an object to find, not a matcher; put it under a path in `jsonpath`";
        lint.warn(node, message);
    }
    if let Some(node) =
        json.find(&|node| node.scalar().is_some_and(|t| t.starts_with("${json-unit.")))
    {
        let message = "this placeholder is plain text; leave the key out to match any value";
        lint.warn(node, message);
    }
}

pub(super) fn check_response(lint: &mut Lint, node: &Node, respond: &Respond) {
    if lint.is_recorded {
        return;
    }
    if let Some(json) = node.get("json") {
        check_stringified(lint, "json", json);
    }
    let edits = node.get("transform").map_or(&[][..], Node::entries);
    for merge in edits.iter().filter_map(|(_, edit)| edit.get("merge")) {
        check_stringified(lint, "merge", merge);
    }
    for replace in edits.iter().filter_map(|(_, edit)| edit.get("replace")) {
        for replacement in replace.one_or_list() {
            check_group_spelling(lint, replacement);
        }
    }
    let has_body = matches!(&respond.source, Source::Inline(inline) if !inline.body.is_empty())
        || node.get("file").is_some();
    if let Some(status) = node.get("status")
        && respond.status == Some(http::StatusCode::RESET_CONTENT)
        && has_body
    {
        let message = "a response with status 205 cannot have a body; remove it, or choose another";
        lint.warn(status, message);
    }
    if let Some(text) = node.get("text").or(node.get("html")) {
        check_charset(lint, node, text);
    }
}

/// sed and Python write a group as `\1`.
fn check_group_spelling(lint: &mut Lint, replacement: &Node) {
    if let (Some(regex), Some(with)) = (replacement.get("regex"), replacement.get("with"))
        && regex.scalar().is_some_and(|regex| regex.contains('('))
        && (with.scalar()).is_some_and(|text| text.contains("\\1") && !text.contains('$'))
    {
        lint.warn(
            with,
            "`\\1` is plain text here; write `$1` for the group".to_owned(),
        );
    }
}

fn check_stringified(lint: &mut Lint, field: &str, node: &Node) {
    if let Value::String(text) = &node.value
        && text.trim_start().starts_with(['{', '['])
        && Json::parse(text.as_bytes(), ReadLimits::default().max_depth).is_ok()
    {
        let message = format!(
            "this `{field}` is one JSON string, not the value that is written in it; \
             give the value itself, without quotes or `JSON.stringify`"
        );
        lint.warn(node, message);
    }
}

fn check_charset(lint: &mut Lint, respond: &Node, body: &Node) {
    let Some((at, content_type)) = header(respond, "content-type") else {
        return;
    };
    let (Some(label), Some(text)) = (Charset::label_in(content_type), body.scalar()) else {
        return;
    };
    if text.is_ascii() || label.contains("{{") {
        return;
    }
    if Charset::named(label).is_none() {
        let label = quote(label);
        let message =
            format!("browsers do not know the charset {label}, so the text is sent as UTF-8");
        lint.warn(at, message);
    } else if let Some(Err(error)) = Charset::in_content_type(content_type).map(|c| c.encode(text))
    {
        let message = format!("{error}, so the text is sent as UTF-8; write `charset=utf-8`");
        lint.warn(body, message);
    }
}
