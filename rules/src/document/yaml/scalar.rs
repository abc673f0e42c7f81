//! Resolves a scalar's type by YAML's core schema, in which `no` and `2026-01-01` are strings.

use std::ops::Range;

use granit_parser::{ScalarStyle, Tag};

use crate::document::{DocumentError, Node, Value, number, quote};

pub(super) fn read(
    text: &str,
    style: ScalarStyle,
    tag: Option<&Tag>,
    span: Range<usize>,
) -> Result<Node, DocumentError> {
    let is_string = match tag {
        Some(tag) => tag.core_suffix() == Some("str") || tag.original() == "!",
        None => !style.is_plain(),
    };
    if is_string {
        let text = if style.is_omitted() { "" } else { text };
        return Ok(Node::new(Value::String(text.to_owned()), span));
    }
    let node = resolve(text, span);
    let kind = match node.value {
        Value::Null => "null",
        Value::Bool(_) => "bool",
        Value::Number(_) if tag.and_then(Tag::core_suffix) == Some("int") => "int",
        Value::Number(_) => "float",
        _ => "str",
    };
    check_tag(tag, kind, &node.span)?;
    Ok(node)
}

/// Rejects any tag except the core one named `kind`. Silently ignoring a tag such as `!include`
/// would mislead.
pub(super) fn check_tag(
    tag: Option<&Tag>,
    kind: &str,
    span: &Range<usize>,
) -> Result<(), DocumentError> {
    match tag {
        Some(tag) if tag.core_suffix() != Some(kind) => {
            let message = format!(
                "the YAML tag {} is not supported on this value",
                quote(&tag.original())
            );
            Err(DocumentError::new(span.clone(), message).hint("quote text that starts with `!`"))
        }
        _ => Ok(()),
    }
}

fn resolve(text: &str, span: Range<usize>) -> Node {
    let booleans = ["true", "True", "TRUE", "false", "False", "FALSE"];
    let spelling = booleans.into_iter().find(|word| *word == text);
    let value = match text {
        "" | "~" | "null" | "Null" | "NULL" => Value::Null,
        _ if spelling.is_some() => Value::Bool(text.eq_ignore_ascii_case("true")),
        _ if number::is_number(text) => Value::Number(text.into()),
        _ => Value::String(text.to_owned()),
    };
    Node {
        value,
        span,
        spelling,
    }
}
