//! Why a request does not match: checks field by field, the closest candidates, and their table.

mod closest;
mod table;
mod wording;

pub(crate) use self::closest::distance;
pub use self::closest::{NearMiss, closest, closest_distinct};
pub use self::table::render_checks;
pub(crate) use self::wording::{
    ABSENT, printable, quoted, quoted_from, shared_start_to_skip, similar_name,
};
use crate::when::Verdict;

/// Looking for a hint tests a value several times over, so a longer one gets none.
const MAX_HINTED_BYTES: usize = 4096;

/// One field of a `when`, beside what the request has there.
///
/// Its texts are short, and on one line, with control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Check {
    /// The field, such as `method`, `headers.x-api-key` or `json.items[0].id`.
    pub field: String,
    /// The test, such as `contains "/1.json"`. For `equals` it is the quoted text alone.
    pub expected: String,
    /// The request's value, `absent`, or `not known`.
    pub actual: String,
    /// Whether the value passes the test.
    pub verdict: Verdict,
    /// The likely slip, when the value comes very close.
    pub hint: Option<String>,
}

impl Check {
    /// A check without a hint.
    pub fn new(
        field: impl Into<String>,
        expected: impl Into<String>,
        actual: impl Into<String>,
        verdict: Verdict,
    ) -> Self {
        Self {
            field: field.into(),
            expected: expected.into(),
            actual: actual.into(),
            verdict,
            hint: None,
        }
    }

    pub(crate) fn unknown(field: impl Into<String>, expected: String) -> Self {
        Self::new(field, expected, "not known", Verdict::Unknown)
    }

    pub(crate) fn deserves_hint(&self, value: &str) -> bool {
        self.verdict == Verdict::No && value.len() <= MAX_HINTED_BYTES
    }
}

#[cfg(test)]
mod tests;
