//! Fields that are each right, but that no one request satisfies together.

use super::Lint;
use super::spelling::quoted;
use super::text_test::{Kind, TextTest};
use crate::document::{Node, quote};
use crate::json::Json;
use crate::{HostPattern, Origin, ReadLimits};

/// Compares the fields of a `when` and of its `all`.
pub(super) fn check(lint: &mut Lint, when: &Node) {
    if when.get("all").is_some() {
        for field in ["method", "scheme", "host", "port", "path"] {
            check_single_value(lint, when, field);
        }
    }
    check_url(lint, when);
    let json = find(when, "json");
    let form = find(when, "form").filter(|form| {
        let mut tests = form.entries().iter();
        tests.any(|(_, test)| test.flag("absent") != Some(true))
    });
    if let (Some(form), Some(_)) = (form, json) {
        let message =
            "a body is not both a `form` and `json`; to match either, put them under `any`";
        lint.warn(form, message);
    }
    if let Some(xml) = find(when, "xpath").or_else(|| find(when, "xml"))
        && (json.is_some() || find(when, "jsonpath").is_some())
    {
        let message = "a body is not both XML and JSON; to match either, put them under `any`";
        lint.warn(xml, message);
    }
    if let Some(body) = find(when, "body") {
        check_body(lint, body, json, form);
    }
    if let (Some(form), Some(label)) = (form, content_type(when))
        && !["application/x-www-form-urlencoded", "multipart/form-data"]
            .iter()
            .any(|form| label.to_ascii_lowercase().starts_with(form))
    {
        let label = quote(label);
        let message = format!("a body of the type {label} is not a `form`; use `json` or `body`");
        lint.warn(form, message);
    }
}

/// Compares a `url` that starts with a whole origin with the `scheme` and the `host` beside it.
fn check_url(lint: &mut Lint, when: &Node) {
    let url = when.get("url").and_then(Node::scalar);
    let Some((origin, rest)) = url.and_then(|url| Origin::split_off(url).ok()) else {
        return;
    };
    if let Some(scheme) = when.get("scheme")
        && scheme
            .scalar()
            .is_some_and(|text| !text.eq_ignore_ascii_case(origin.scheme.as_str()))
    {
        lint.warn(scheme, "the `url` has another scheme; leave `scheme` out");
    }
    // Without a path, the host in `url` may be the start of a longer one.
    if let Some(host) = when.get("host").filter(|_| !rest.is_empty())
        && let Some(Ok(hosts)) = host.scalar().map(str::parse::<HostPattern>)
        && !hosts.matches(&origin.host)
    {
        lint.warn(host, "the `url` has another host; leave `host` out");
    }
}

/// Compares a `when` with one of its stub's responses.
pub(super) fn check_response(lint: &mut Lint, when: &Node, respond: &Node) {
    if respond.get("websocket").is_some()
        && let Some(method) = when.get("method")
        && let Some(name) = method.scalar()
        && !name.eq_ignore_ascii_case("GET")
        && !name.eq_ignore_ascii_case("CONNECT")
    {
        lint.warn(method, "a WebSocket opens with a GET; leave `method` out");
    }
    if let Some(strip) =
        (respond.get("static").or(respond.get("forward"))).and_then(|rule| rule.get("strip"))
        && let Some(cut) = strip.scalar().map(|text| text.trim_matches('/'))
        && let Some(path) = when.get("path").and_then(TextTest::of)
        && (path.is_whole() || path.kind == Kind::Prefix)
        && !path.ignores_case
        && !path.text.contains(['{', '%'])
        && !cut.contains('%')
    {
        let start = path.text.trim_matches('/');
        if !start.starts_with(cut) && !cut.starts_with(start) {
            let path = quoted(path.text);
            let message =
                format!("`strip` has no effect, as the path {path} does not start with it");
            lint.warn(strip, message);
        }
    }
}

fn check_single_value(lint: &mut Lint, when: &Node, field: &str) {
    let mut given = Vec::new();
    collect(when, field, &mut given);
    // Other spellings may name the same value.
    let is_plain = |text: &&str| !text.contains(['{', '*', '%', ':']) && !text.ends_with(['.']);
    let mut values =
        (given.into_iter()).filter_map(|node| Some((node, node.scalar().filter(is_plain)?)));
    let Some((_, first)) = values.next() else {
        return;
    };
    if let Some((node, other)) = values.find(|(_, text)| !text.eq_ignore_ascii_case(first)) {
        let (first, other) = (quote(first), quote(other));
        let message =
            format!("no request has both {first} and {other} as its `{field}`; use `any`");
        lint.warn(node, message);
    }
}

fn check_body(lint: &mut Lint, body: &Node, json: Option<&Node>, form: Option<&Node>) {
    if body.flag("absent") == Some(true) && (json.is_some() || form.is_some()) {
        let message = "an absent `body` has no `json` or `form`; to match either, use `any`";
        return lint.warn(body, message);
    }
    if let Some(text) = body.get("equals").and_then(Node::scalar)
        && body.flag("ignore_case") != Some(true)
        && let Some(Ok(part)) = json.map(Node::to_json)
        && !Json::parse(text.as_bytes(), ReadLimits::default().max_depth)
            .is_ok_and(|whole| whole.contains(&part))
    {
        lint.warn(
            body,
            "this `body` does not contain the `json` beside it; keep one",
        );
    }
}

fn content_type(when: &Node) -> Option<&str> {
    let mut headers = when.get("headers")?.entries().iter();
    let (_, test) = headers.find(|(key, _)| key.name.eq_ignore_ascii_case("content-type"))?;
    TextTest::of(test)
        .filter(TextTest::is_whole)
        .map(|t| t.text)
}

fn find<'a>(when: &'a Node, field: &str) -> Option<&'a Node> {
    let nested = || (when.get("all")?.one_or_list().iter()).find_map(|when| find(when, field));
    when.get(field).or_else(nested)
}

fn collect<'a>(when: &'a Node, field: &str, found: &mut Vec<&'a Node>) {
    found.extend(when.get(field));
    for nested in when.get("all").map_or(&[][..], Node::one_or_list) {
        collect(nested, field, found);
    }
}
