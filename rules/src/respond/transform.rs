//! The edits of a `transform`.

use crate::document::{DocumentError, Node};
use crate::json::Edit;

pub(super) const FIELDS: &[&str] = &["request", "response"];
const EDIT_FIELDS: &[&str] = &["merge", "patch", "jq", "callback"];

/// How one message's JSON is changed.
#[derive(Debug)]
pub enum Transform {
    /// By an edit that is written in the stub.
    Declared(Edit),
    /// By a callback in the test code, which has this name.
    Callback(String),
}

pub(super) fn edit(node: &Node) -> Result<Transform, DocumentError> {
    let mut given = node.fields(EDIT_FIELDS)?.iter();
    let Some((key, value)) = given.next() else {
        return Err(node.invalid("an edit needs one of `merge`, `patch`, `jq` and `callback`"));
    };
    if let Some((second, _)) = given.next() {
        let message = format!(
            "two kinds of edit at once: `{}` and `{}`",
            key.name, second.name
        );
        return Err(second
            .invalid(message)
            .hint("keep one; `patch` and `jq` can take several steps"));
    }
    match &*key.name {
        "merge" => Ok(Transform::Declared(Edit::merge(value.to_json()?))),
        "patch" => patch(value).map(Transform::Declared),
        "jq" => jq(value).map(Transform::Declared),
        _ => super::callback::name(value).map(Transform::Callback),
    }
}

fn patch(node: &Node) -> Result<Edit, DocumentError> {
    let nodes = node.list()?;
    let operations = nodes
        .iter()
        .map(Node::to_json)
        .collect::<Result<Vec<_>, _>>()?;
    Edit::patch(&operations).map_err(|error| {
        let operation = nodes.get(error.index).unwrap_or(node);
        operation.invalid(format!("invalid patch operation: {}", error.kind))
    })
}

fn jq(node: &Node) -> Result<Edit, DocumentError> {
    let program = node.text()?;
    // Quotes, escapes and line folding mean that an offset in the program is not an offset in the
    // file, so the hint quotes the program.
    Edit::jq(program).map_err(|error| {
        let invalid = node.invalid(format!("invalid jq program: {}", error.kind));
        match program.get(error.offset..).map(str::trim_end) {
            Some("") | None => invalid,
            Some(rest) => invalid.hint(format!("the error is at {}", crate::document::quote(rest))),
        }
    })
}
