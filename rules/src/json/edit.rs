//! An edit of a JSON body, its limits and its errors.

use std::fmt;
use std::time::Duration;

use super::jq::Jq;
use super::merge::Merge;
use super::patch::Patch;
use super::{JqError, Json, JsonError, PatchError};

/// A change to JSON bodies, compiled once.
///
/// What it does not touch keeps its value, key order and spelling. New keys go last.
#[derive(Debug)]
pub struct Edit(Kind);

#[derive(Debug)]
enum Kind {
    Merge(Merge),
    Patch(Patch),
    Jq(Jq),
}

/// What one edit of one body may cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EditLimits {
    /// The deepest nesting, before and after. Up to 512 fits a 2 MiB stack.
    pub max_depth: usize,
    /// The size of the result, and of any value on the way to it.
    pub max_bytes: usize,
    /// How long a jq program may run.
    pub jq_time: Duration,
}

/// Why a body was not edited.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EditError {
    /// The body is not one JSON document, for this reason.
    #[error("not JSON: {0}")]
    NotJson(String),
    /// The body, or a value made from it, is nested too deeply.
    #[error("JSON is nested more than {limit} deep")]
    TooDeep {
        /// [`EditLimits::max_depth`].
        limit: usize,
    },
    /// The result, or a value on the way to it, is too large.
    #[error("the edited JSON is larger than {limit} bytes")]
    TooLarge {
        /// [`EditLimits::max_bytes`].
        limit: usize,
    },
    /// The jq program did not end in time.
    #[error("the jq program ran for more than {limit:?}")]
    TooSlow {
        /// [`EditLimits::jq_time`].
        limit: Duration,
    },
    /// The edit does not fit this body. The message names the operation or the jq error.
    #[error("{0}")]
    Failed(String),
}

impl Edit {
    /// A JSON Merge Patch (RFC 7396).
    pub fn merge(patch: Json) -> Edit {
        Edit(Kind::Merge(Merge::new(patch)))
    }

    /// A JSON Patch (RFC 6902).
    pub fn patch(operations: &[Json]) -> Result<Edit, PatchError> {
        Ok(Edit(Kind::Patch(Patch::new(operations)?)))
    }

    /// A jq program, which must yield exactly one value.
    pub fn jq(program: &str) -> Result<Edit, JqError> {
        Ok(Edit(Kind::Jq(Jq::compile(program)?)))
    }

    /// Whether [`Edit::apply`] may take long enough to need a blocking thread.
    pub fn is_slow(&self) -> bool {
        matches!(self.0, Kind::Jq(_))
    }

    /// The edited body, without a byte-order mark.
    pub fn apply(&self, body: &[u8], limits: &EditLimits) -> Result<Vec<u8>, EditError> {
        let edited = match &self.0 {
            Kind::Merge(merge) => merge.apply(body, limits),
            Kind::Patch(patch) => patch.apply(body, limits),
            Kind::Jq(jq) => jq.apply(body, limits),
        }?;
        limits.check_size(edited.len())?;
        Ok(edited)
    }
}

impl EditLimits {
    pub(super) fn check_depth(&self, depth: usize) -> Result<(), EditError> {
        let limit = self.max_depth;
        if depth > limit {
            return Err(EditError::TooDeep { limit });
        }
        Ok(())
    }

    pub(super) fn check_size(&self, bytes: usize) -> Result<(), EditError> {
        let limit = self.max_bytes;
        if bytes > limit {
            return Err(EditError::TooLarge { limit });
        }
        Ok(())
    }
}

/// 128 deep, 64 MiB and one second.
impl Default for EditLimits {
    fn default() -> Self {
        Self {
            max_depth: 128,
            max_bytes: 64 << 20,
            jq_time: Duration::from_secs(1),
        }
    }
}

impl EditError {
    /// Messages quote live data, which can be of any length.
    pub(super) fn failed(message: impl fmt::Display) -> Self {
        const MAX_LEN: usize = 400;
        let message = message.to_string();
        if message.len() <= MAX_LEN {
            return Self::Failed(message);
        }
        // jq's messages put the value first and the complaint last, so both ends are kept.
        let head = &message[..message.floor_char_boundary(MAX_LEN / 2)];
        let tail = &message[message.ceil_char_boundary(message.len() - MAX_LEN / 2)..];
        Self::Failed(format!("{head} ... {tail}"))
    }
}

impl From<JsonError> for EditError {
    fn from(error: JsonError) -> Self {
        match error {
            JsonError::NotJson(why) => Self::NotJson(why),
            JsonError::TooDeep { limit } => Self::TooDeep { limit },
        }
    }
}
