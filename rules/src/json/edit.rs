//! An edit of a JSON body, its limits and its errors.

use std::time::Duration;

use super::jq::Jq;
use super::merge::Merge;
use super::patch::Patch;
use super::{JqError, JqRunError, Json, JsonError, OperationError, PatchError};

/// A change to JSON bodies, compiled once.
///
/// What it does not touch keeps its value, key order and spelling. New keys go last.
#[derive(Debug)]
pub struct Edit(Kind);

#[derive(Debug)]
enum Kind {
    Merge(Merge),
    Patch(Patch),
    Jq(Box<Jq>),
}

/// The limits on one edit of one body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EditLimits {
    /// The maximum nesting of the body and of the result. A 2 MiB stack is enough for 512.
    pub max_depth: usize,
    /// The maximum size of the result, and of any intermediate value.
    pub max_bytes: usize,
    /// How long a jq program may run.
    pub jq_timeout: Duration,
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
    /// The result, or an intermediate value, is too large.
    #[error("the edited JSON is larger than {limit} bytes")]
    TooLarge {
        /// [`EditLimits::max_bytes`].
        limit: usize,
    },
    /// The jq program did not end in time.
    #[error("the jq program ran for more than {limit:?}")]
    TooSlow {
        /// [`EditLimits::jq_timeout`].
        limit: Duration,
    },
    /// An operation of a JSON Patch cannot be applied to this body.
    #[error("{}", shorten(format!("patch[{index}] ({label}): {cause}")))]
    Patch {
        /// Which operation, counted from 0.
        index: usize,
        /// Its `op` and `path`, such as `add "/a/b"`.
        label: String,
        /// Why it failed.
        cause: Box<OperationError>,
    },
    /// The jq program failed on this body.
    #[error("{}", shorten(format!("jq: {_0}")))]
    Jq(JqRunError),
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
        Ok(Edit(Kind::Jq(Box::new(Jq::compile(program)?))))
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
            jq_timeout: Duration::from_secs(1),
        }
    }
}

/// Cuts the middle out of a long message. A message can quote the body, which has any length.
fn shorten(message: String) -> String {
    const MAX_LEN: usize = 400;
    if message.len() <= MAX_LEN {
        return message;
    }
    // jq's messages put the value first and the reason last, so both ends are kept.
    let head = &message[..message.floor_char_boundary(MAX_LEN / 2)];
    let tail = &message[message.ceil_char_boundary(message.len() - MAX_LEN / 2)..];
    format!("{head} ... {tail}")
}

impl From<JqRunError> for EditError {
    fn from(error: JqRunError) -> Self {
        Self::Jq(error)
    }
}

impl From<JsonError> for EditError {
    fn from(error: JsonError) -> Self {
        match error {
            JsonError::NotJson(reason) => Self::NotJson(reason),
            JsonError::TooDeep { limit } => Self::TooDeep { limit },
        }
    }
}
