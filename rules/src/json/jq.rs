//! jq programs.

use super::{EditError, EditLimits};

#[derive(Debug)]
pub(super) struct Jq;

/// Why a jq program does not compile.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct JqError {
    /// Where in the program, in bytes.
    pub offset: usize,
    /// What is wrong there.
    pub message: String,
}

impl Jq {
    pub(super) fn compile(_program: &str) -> Result<Self, JqError> {
        Ok(Self)
    }

    pub(super) fn apply(&self, _: &[u8], _: &EditLimits) -> Result<Vec<u8>, EditError> {
        Err(EditError::failed("jq is not implemented yet"))
    }
}
