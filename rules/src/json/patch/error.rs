//! Why a JSON Patch is not valid, and why an operation fails on a body.

use crate::json::{EditError, Json};

/// An operation that is not valid JSON Patch.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{kind}")]
pub struct PatchError {
    /// Which operation, counted from 0.
    pub index: usize,
    /// What is wrong with it.
    pub kind: PatchErrorKind,
}

/// The cause of a [`PatchError`]. A `&str` is the name of the operation's field.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PatchErrorKind {
    /// The operation is not a JSON object.
    #[error("an operation must be an object with `op` and `path`")]
    NotAnObject,
    /// A required field is missing.
    #[error("the operation has no `{0}`")]
    MissingField(&'static str),
    /// A field has the wrong type.
    #[error("`{0}` must be a string")]
    NotAString(&'static str),
    /// A pointer does not start with `/`.
    #[error("`{0}` must be a JSON Pointer, such as /items/0/name")]
    NotAPointer(&'static str),
    /// A pointer has a `~` that is not `~0` or `~1`.
    #[error("`{0}` has a stray `~`: write ~0 for `~` and ~1 for `/`")]
    InvalidEscape(&'static str),
    /// A `remove` has the empty path.
    #[error("cannot remove the whole document")]
    RemovesRoot,
    /// The `path` of a `move` is inside its `from`.
    #[error("cannot move a value into itself")]
    MovesIntoItself,
    /// RFC 6902 has no such `op`.
    #[error("unknown `op` {0:?}: expected add, remove, replace, move, copy or test")]
    UnknownOp(String),
}

/// Why a valid operation cannot be applied to a body.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum OperationError {
    /// An object does not have this key.
    #[error("there is no key {0:?}")]
    MissingKey(String),
    /// An array does not have this index. The second field is its length.
    #[error("there is no index {0:?} in an array of length {1}")]
    MissingIndex(String, usize),
    /// This part of the pointer would have to be inside a scalar.
    #[error("the parent of {0:?} is not an object or an array")]
    ScalarParent(String),
    /// A `test` found another value.
    #[error("expected {expected}, found {actual}")]
    TestFailed {
        /// The operation's `value`.
        expected: Json,
        /// The value in the body.
        actual: Json,
    },
}

/// What ends an operation: a cause that needs the operation's index and label, or a limit.
#[derive(Debug)]
pub(super) enum ApplyError {
    Operation(OperationError),
    Limit(EditError),
}

impl From<OperationError> for ApplyError {
    fn from(error: OperationError) -> Self {
        Self::Operation(error)
    }
}

impl<E: Into<EditError>> From<E> for ApplyError {
    fn from(error: E) -> Self {
        Self::Limit(error.into())
    }
}
