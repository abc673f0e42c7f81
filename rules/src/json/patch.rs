//! JSON Patch (RFC 6902). The libraries for it rewrite the whole document, which changes its
//! key order and the spelling of its numbers.

mod error;
mod pointer;

use super::draft::Draft;
use super::{EditError, EditLimits, Json};
use error::ApplyError;
pub use error::{OperationError, PatchError, PatchErrorKind};
use pointer::Pointer;

#[derive(Debug)]
pub(super) struct Patch(Vec<Operation>);

#[derive(Debug)]
struct Operation {
    /// For messages, such as `add "/a/b"`.
    label: String,
    path: Pointer,
    action: Action,
}

/// A value to write is stored as JSON text.
#[derive(Debug)]
enum Action {
    Add(String),
    Remove,
    Replace(String),
    Move { from: Pointer },
    Copy { from: Pointer },
    Test(Json),
}

impl Patch {
    pub(super) fn new(operations: &[Json]) -> Result<Self, PatchError> {
        let parse = |(index, operation)| {
            Operation::parse(operation).map_err(|kind| PatchError { index, kind })
        };
        let operations: Result<_, _> = operations.iter().enumerate().map(parse).collect();
        operations.map(Self)
    }

    pub(super) fn apply(&self, body: &[u8], limits: &EditLimits) -> Result<Vec<u8>, EditError> {
        let mut draft = Draft::parse(body, limits.max_depth)?;
        for (index, operation) in self.0.iter().enumerate() {
            operation
                .apply(&mut draft, limits)
                .map_err(|error| match error {
                    ApplyError::Operation(cause) => EditError::Patch {
                        index,
                        label: operation.label.clone(),
                        cause: Box::new(cause),
                    },
                    ApplyError::Limit(error) => error,
                })?;
        }
        Ok(draft.to_bytes())
    }
}

impl Operation {
    fn parse(operation: &Json) -> Result<Self, PatchErrorKind> {
        if !matches!(operation, Json::Object(_)) {
            return Err(PatchErrorKind::NotAnObject);
        }
        let field = |name| {
            operation
                .get(name)
                .ok_or(PatchErrorKind::MissingField(name))
        };
        let text = |name| {
            field(name)?
                .as_str()
                .ok_or(PatchErrorKind::NotAString(name))
        };
        let pointer = |name| Pointer::parse(name, text(name)?);

        let (op, path) = (text("op")?, pointer("path")?);
        let action = match op {
            "add" => Action::Add(field("value")?.to_string()),
            "remove" if path.is_root() => return Err(PatchErrorKind::RemovesRoot),
            "remove" => Action::Remove,
            "replace" => Action::Replace(field("value")?.to_string()),
            "move" if path.is_inside(&pointer("from")?) => {
                return Err(PatchErrorKind::MovesIntoItself);
            }
            "move" => Action::Move {
                from: pointer("from")?,
            },
            "copy" => Action::Copy {
                from: pointer("from")?,
            },
            "test" => Action::Test(field("value")?.clone()),
            _ => return Err(PatchErrorKind::UnknownOp(op.to_owned())),
        };
        let label = format!("{op} {:?}", text("path")?);
        Ok(Self {
            label,
            path,
            action,
        })
    }

    fn apply<'a>(&'a self, root: &mut Draft<'a>, limits: &EditLimits) -> Result<(), ApplyError> {
        let path = &self.path;
        let within_depth = |value: Draft<'a>| {
            limits
                .check_depth(path.depth() + value.depth())
                .map(|()| value)
        };
        match &self.action {
            Action::Add(value) => path.add(root, within_depth(Draft::Text(value))?),
            Action::Remove => path.remove(root).map(drop),
            Action::Replace(value) => {
                *path.find(root)? = within_depth(Draft::Text(value))?;
                Ok(())
            }
            Action::Move { from } if from == path => from.find(root).map(drop),
            Action::Move { from } => {
                let value = within_depth(from.remove(root)?)?;
                path.add(root, value)
            }
            Action::Copy { from } => {
                let value = within_depth(from.find(root)?.clone())?;
                path.add(root, value)?;
                // Each copy can double the document, so waiting for the end would be too late.
                Ok(limits.check_size(root.len())?)
            }
            Action::Test(expected) => {
                let actual = Json::parse(&path.find(root)?.to_bytes(), limits.max_depth)?;
                if actual.contains(expected) && expected.contains(&actual) {
                    return Ok(());
                }
                let expected = expected.clone();
                Err(OperationError::TestFailed { expected, actual }.into())
            }
        }
    }
}
