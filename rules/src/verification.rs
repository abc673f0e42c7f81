//! What a test expects of the requests that were made.

use std::fmt;
use std::time::Duration;

use crate::document::{DocumentError, Node};
use crate::lint::lint_when;
use crate::when::{MessageTest, When};

const FIELDS: &[&str] = &["when", "stub", "message", "count", "within"];

/// An expectation about the requests in the journal.
#[derive(Debug, Default)]
pub struct Verification {
    /// The requests that count.
    pub when: When,
    /// If given, only requests that this stub responded to count.
    pub stub: Option<u64>,
    /// If given, a request counts only if it opened a WebSocket on which the client sent a matching
    /// message.
    pub message: Option<MessageTest>,
    /// How many there must be.
    pub count: Count,
    /// How long to wait for that.
    pub within: Duration,
    /// What is doubtful in its `when`. One that can match nothing would pass a count of zero.
    pub warnings: Vec<String>,
}

/// A range of numbers of requests; by default, at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Count {
    /// The minimum.
    pub min: usize,
    /// The maximum, if there is one.
    pub max: Option<usize>,
}

impl Verification {
    /// Reads the body of `POST /verify`.
    pub fn read(node: &Node) -> Result<Self, DocumentError> {
        let fields = node.fields(FIELDS)?;
        Ok(Self {
            when: fields.read_with("when", read_when)?.unwrap_or_default(),
            stub: fields.read_with("stub", |node| node.integer(1..=u64::MAX))?,
            message: fields.read_with("message", MessageTest::read)?,
            count: fields.read_with("count", Count::read)?.unwrap_or_default(),
            within: fields
                .read_with("within", Node::duration)?
                .unwrap_or_default(),
            warnings: fields.get("when").map(lint_when).unwrap_or_default(),
        })
    }
}

fn read_when(node: &Node) -> Result<When, DocumentError> {
    match When::read(node)? {
        when if when.reads_state() => Err(node
            .invalid("`state` cannot be verified: the journal does not keep it")
            .hint("read the state itself, or verify by `stub`")),
        when => Ok(when),
    }
}

impl Count {
    fn read(node: &Node) -> Result<Self, DocumentError> {
        let number = |node: &Node| node.integer(0..=u32::MAX as usize);
        if node.map().is_err() {
            return number(node).map(|count| Self {
                min: count,
                max: Some(count),
            });
        }
        let fields = node.fields(&["min", "max"])?;
        match (
            fields.read_with("min", number)?,
            fields.read_with("max", number)?,
        ) {
            (None, None) => Err(node.invalid("a count needs `min`, `max` or both")),
            (Some(min), Some(max)) if min > max => {
                Err(node.invalid(format!("the minimum, {min}, is above the maximum, {max}")))
            }
            (min, max) => Ok(Self {
                min: min.unwrap_or(0),
                max,
            }),
        }
    }

    /// Whether `count` is above the maximum.
    pub fn is_exceeded_by(self, count: usize) -> bool {
        self.max.is_some_and(|max| count > max)
    }
}

impl Default for Count {
    fn default() -> Self {
        Self { min: 1, max: None }
    }
}

/// Displays with the noun, as in `at least 1 request`.
impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.min, self.max) {
            (_, Some(0)) => return f.write_str("no request"),
            (min, None) => write!(f, "at least {min}")?,
            (0, Some(max)) => write!(f, "at most {max}")?,
            (min, Some(max)) if min == max => write!(f, "exactly {max}")?,
            (min, Some(max)) => write!(f, "{min} to {max}")?,
        }
        f.write_str(if self.max.unwrap_or(self.min) == 1 {
            " request"
        } else {
            " requests"
        })
    }
}
