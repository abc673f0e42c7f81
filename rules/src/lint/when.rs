//! Walks a `when`, and hands each field to its checks.

use super::text_test::{self, Kind, TextTest};
use super::{Lint, body, contradiction, method, named, selection, url};
use crate::document::{Node, quote};

pub(super) fn check(lint: &mut Lint, when: &Node) {
    contradiction::check(lint, when);
    check_fields(lint, when);
}

fn check_fields(lint: &mut Lint, when: &Node) {
    for (key, node) in when.entries() {
        match &*key.name {
            field @ ("method" | "scheme" | "host") => {
                for node in node.one_or_list() {
                    check_caseless(lint, field, node);
                }
            }
            field @ ("url" | "target" | "path") => {
                // `OPTIONS *` is the one request whose path is a star.
                let is_real =
                    node.scalar() == Some("*") && when.get("method").is_some_and(is_options);
                if let Some(test) = text_test::check(lint, node).filter(|_| !is_real) {
                    url::check(lint, field, test);
                }
            }
            field @ ("query" | "headers" | "cookies" | "form" | "state") => {
                named::check(lint, field, node);
            }
            "body" => check_free_text(lint, node),
            "json" => body::check_json_test(lint, node),
            "jsonpath" => selection::check_jsonpath(lint, node),
            "xpath" => selection::check_xpath(lint, node),
            "graphql" => check_graphql(lint, node),
            "all" => (node.one_or_list().iter()).for_each(|when| check_fields(lint, when)),
            "any" => (node.one_or_list().iter()).for_each(|when| check(lint, when)),
            "not" => check_fields(lint, node),
            _ => {}
        }
    }
}

pub(super) fn check_free_text(lint: &mut Lint, node: &Node) {
    if let Some(test) = text_test::check(lint, node)
        && let Some(message) = named::regex_as_text(test)
        && !lint.is_recorded
    {
        lint.warn(test.node, message);
    }
}

fn check_caseless(lint: &mut Lint, field: &str, node: &Node) {
    if node.flag("ignore_case") == Some(false) {
        let message =
            format!("`ignore_case: false` has no effect: a `{field}` matches in any case");
        lint.warn(node, message);
    }
    match (field, text_test::check(lint, node)) {
        ("method", Some(test)) => method::check(lint, test),
        ("host", Some(test)) => url::check_host(lint, test),
        _ => {}
    }
}

fn check_graphql(lint: &mut Lint, node: &Node) {
    if let Some(variables) = node.get("variables") {
        body::check_json_test(lint, variables);
    }
    let Some(operation) = node.get("operation") else {
        return;
    };
    let Some(TextTest {
        kind, text, node, ..
    }) = text_test::check(lint, operation)
    else {
        return;
    };
    if kind != Kind::Plain || lint.is_recorded || !text.contains([' ', '{', '(', '*', '^', '\n']) {
        return;
    }
    let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    let advice = match (words.next(), words.next()) {
        (Some("query" | "mutation" | "subscription"), Some(name)) if !name.is_empty() => {
            format!("write {}", quote(name))
        }
        _ => "for a pattern, write `{ glob: ... }` or `{ regex: ... }`".to_owned(),
    };
    lint.warn(
        node,
        format!("`operation` is only the operation's name; {advice}"),
    );
}

fn is_options(method: &Node) -> bool {
    (method.scalar()).is_some_and(|name| name.eq_ignore_ascii_case("OPTIONS"))
}
