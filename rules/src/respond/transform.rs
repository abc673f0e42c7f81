//! The edits of a `transform`.

use std::sync::Arc;

use crate::TextEdit;
use crate::document::{DocumentError, Key, Node};
use crate::json::Edit;

pub(super) const FIELDS: &[&str] = &["request", "response"];
const EDIT_FIELDS: &[&str] = &["merge", "patch", "jq", "callback", "replace", "inject"];

/// How one message's body is changed. An edit is shared, as a stream may outlive its stub.
#[derive(Debug)]
pub enum Transform {
    /// By an edit of its JSON that is written in the stub.
    Declared(Arc<Edit>),
    /// By `replace`, `inject` or both.
    Text(Arc<TextEdit>),
    /// By a callback in the test code, which has this name.
    Callback(String),
}

pub(super) fn request_edit(node: &Node) -> Result<Transform, DocumentError> {
    match node.entries().iter().find(|(key, _)| key.name == "inject") {
        Some((key, _)) => Err(key
            .invalid("`inject` edits a page, which a request is not")
            .hint("move it to `response`")),
        None => edit(node),
    }
}

pub(super) fn edit(node: &Node) -> Result<Transform, DocumentError> {
    let fields = node.fields(EDIT_FIELDS)?;
    let mut given = fields.iter();
    let Some((key, value)) = given.next() else {
        return Err(node.invalid(
            "an edit needs one of `merge`, `patch`, `jq`, `callback`, `replace` and `inject`",
        ));
    };
    let edits_text = |key: &Key| matches!(&*key.name, "replace" | "inject");
    if let Some((second, _)) = given.find(|(other, _)| !edits_text(key) || !edits_text(other)) {
        let message = format!(
            "two kinds of edit at once: `{}` and `{}`",
            key.name, second.name
        );
        return Err(second
            .invalid(message)
            .hint("keep one; `patch`, `jq` and `replace` can take several steps"));
    }
    let declared = |edit| Transform::Declared(Arc::new(edit));
    match &*key.name {
        "merge" => Ok(declared(Edit::merge(value.to_json()?))),
        "patch" => patch(value).map(declared),
        "jq" => jq(value).map(declared),
        "callback" => super::callback::name(value).map(Transform::Callback),
        _ => Ok(Transform::Text(Arc::new(TextEdit::read(fields)?))),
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
