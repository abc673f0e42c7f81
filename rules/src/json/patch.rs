//! JSON Patch (RFC 6902). Written here because libraries for it respell the whole document.

mod pointer;

use super::draft::Draft;
use super::{EditError, EditLimits, Json};
use pointer::Pointer;

#[derive(Debug)]
pub(super) struct Patch(Vec<Operation>);

/// Why an operation is not valid JSON Patch.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct PatchError {
    /// Which operation, counted from 0.
    pub index: usize,
    /// What is wrong with it.
    pub message: String,
}

#[derive(Debug)]
struct Operation {
    /// For messages, such as `add "/a/b"`.
    label: String,
    path: Pointer,
    action: Action,
}

/// Values to write are held as JSON text.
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
            Operation::parse(operation).map_err(|message| PatchError { index, message })
        };
        let operations: Result<_, _> = operations.iter().enumerate().map(parse).collect();
        operations.map(Self)
    }

    pub(super) fn apply(&self, body: &[u8], limits: &EditLimits) -> Result<Vec<u8>, EditError> {
        let mut draft = Draft::parse(body, limits.max_depth)?;
        for (index, operation) in self.0.iter().enumerate() {
            let label = &operation.label;
            operation
                .apply(&mut draft, limits)
                .map_err(|error| match error {
                    EditError::Failed(cause) => {
                        EditError::failed(format_args!("patch[{index}] ({label}): {cause}"))
                    }
                    limit => limit,
                })?;
        }
        Ok(draft.to_bytes())
    }
}

impl Operation {
    fn parse(operation: &Json) -> Result<Self, String> {
        if !matches!(operation, Json::Object(_)) {
            return Err("an operation must be an object with `op` and `path`".into());
        }
        let field = |name| {
            let missing = || format!("the operation has no `{name}`");
            operation.get(name).ok_or_else(missing)
        };
        let text = |name| {
            let mistyped = || format!("`{name}` must be a string");
            field(name)?.as_str().ok_or_else(mistyped)
        };
        let pointer = |name| Pointer::parse(text(name)?).map_err(|why| format!("`{name}` {why}"));

        let (op, path) = (text("op")?, pointer("path")?);
        let action = match op {
            "add" => Action::Add(field("value")?.to_string()),
            "remove" if path.is_root() => return Err("cannot remove the whole document".into()),
            "remove" => Action::Remove,
            "replace" => Action::Replace(field("value")?.to_string()),
            "move" if path.is_inside(&pointer("from")?) => {
                return Err("cannot move a value into itself".into());
            }
            "move" => Action::Move {
                from: pointer("from")?,
            },
            "copy" => Action::Copy {
                from: pointer("from")?,
            },
            "test" => Action::Test(field("value")?.clone()),
            _ => {
                let known = "add, remove, replace, move, copy or test";
                return Err(format!("unknown `op` {op:?}: expected {known}"));
            }
        };
        let label = format!("{op} {:?}", text("path")?);
        Ok(Self {
            label,
            path,
            action,
        })
    }

    fn apply<'a>(&'a self, root: &mut Draft<'a>, limits: &EditLimits) -> Result<(), EditError> {
        let path = &self.path;
        let fitted = |value: Draft<'a>| {
            limits
                .check_depth(path.depth() + value.depth())
                .map(|()| value)
        };
        match &self.action {
            Action::Add(value) => path.add(root, fitted(Draft::Text(value))?),
            Action::Remove => path.remove(root).map(drop),
            Action::Replace(value) => {
                *path.find(root)? = fitted(Draft::Text(value))?;
                Ok(())
            }
            Action::Move { from } if from == path => from.find(root).map(drop),
            Action::Move { from } => {
                let value = fitted(from.remove(root)?)?;
                path.add(root, value)
            }
            Action::Copy { from } => {
                let value = fitted(from.find(root)?.clone())?;
                path.add(root, value)?;
                // Each copy can double the document, so waiting for the end would be too late.
                limits.check_size(root.len())
            }
            Action::Test(expected) => {
                let actual = Json::parse(&path.find(root)?.to_bytes(), limits.max_depth)?;
                if actual.holds(expected) && expected.holds(&actual) {
                    return Ok(());
                }
                Err(EditError::failed(format_args!(
                    "expected {expected}, found {actual}"
                )))
            }
        }
    }
}
