//! Whether a body contains the JSON that a stub expects.

mod differences;
mod pairing;

use std::collections::HashMap;

pub use self::differences::Difference;
use self::pairing::Leftovers;
use super::{Json, decimal};
use crate::budget::{Budget, BudgetError};

/// Up to this many look-ups, a linear search of an object is as fast as building a hash map.
const MAX_LINEAR_LOOKUPS: usize = 32;

/// How a document may differ from what is expected, at any depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct JsonMatch {
    pub(crate) extra_keys: bool,
    pub(crate) any_order: bool,
}

impl Default for JsonMatch {
    fn default() -> Self {
        Self {
            extra_keys: true,
            any_order: false,
        }
    }
}

impl JsonMatch {
    pub(crate) const EQUAL: Self = Self {
        extra_keys: false,
        any_order: false,
    };

    pub(crate) fn test(
        self,
        actual: &Json,
        expected: &Json,
        budget: &Budget,
    ) -> Result<bool, BudgetError> {
        budget.spend(1)?;
        match (actual, expected) {
            (Json::Object(members), Json::Object(expected)) => {
                if !self.extra_keys && members.len() != expected.len() {
                    return Ok(false);
                }
                budget.spend(members.len() / 4)?;
                let find = actual.member_lookup(expected.len());
                for (key, expected) in expected {
                    match find(key) {
                        Some(value) if self.test(value, expected, budget)? => {}
                        _ => return Ok(false),
                    }
                }
                Ok(true)
            }
            (Json::Array(items), Json::Array(expected)) if items.len() != expected.len() => {
                Ok(false)
            }
            (Json::Array(items), Json::Array(expected)) if self.any_order => {
                let leftovers = Leftovers::of(items, expected, self, 1, budget)?;
                Ok(leftovers.expected.is_empty())
            }
            (Json::Array(items), Json::Array(expected)) => {
                for (item, expected) in items.iter().zip(expected) {
                    if !self.test(item, expected, budget)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            (Json::Number(a), Json::Number(b)) => {
                budget.spend((a.len() + b.len()) / 16)?;
                Ok(decimal::equal(a, b))
            }
            (Json::String(a), Json::String(b)) => {
                budget.spend(a.len().min(b.len()) / 64)?;
                Ok(a == b)
            }
            _ => Ok(actual == expected),
        }
    }

    /// Whether it allows all that `other` does.
    pub(crate) fn allows(self, other: Self) -> bool {
        (self.extra_keys || !other.extra_keys) && (self.any_order || !other.any_order)
    }
}

impl Json {
    /// Whether this contains `expected`. An object may have more members. An array must have the
    /// same length, and is compared element by element. Numbers are compared by exact value.
    pub fn contains(&self, expected: &Json) -> bool {
        JsonMatch::default().test(self, expected, &Budget::unlimited()) == Ok(true)
    }

    /// A [`Json::get`] that takes linear time in total for this many look-ups.
    fn member_lookup<'a>(&'a self, lookups: usize) -> impl Fn(&str) -> Option<&'a Json> {
        let index: Option<HashMap<&str, &Json>> = match self {
            Json::Object(members) if lookups > MAX_LINEAR_LOOKUPS => {
                Some(members.iter().map(|(key, value)| (&**key, value)).collect())
            }
            _ => None,
        };
        move |name| match &index {
            Some(index) => index.get(name).copied(),
            None => self.get(name),
        }
    }
}
