//! Where a body differs from the JSON that a stub expects.

use super::{JsonMatch, Leftovers};
use crate::budget::{Budget, BudgetError};
use crate::json::{Json, string};

/// Of the items that have no partner, this many on each side are compared.
const MAX_COMPARED_LEFTOVERS: usize = 16;

/// A place where a document does not contain what was expected.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference<'a> {
    /// The place as a jq path, such as `.items[0].id`; `.` is the whole document.
    pub path: String,
    /// What was expected there, unless the key is one too many.
    pub expected: Option<&'a Json>,
    /// What is there, unless the key is missing.
    pub actual: Option<&'a Json>,
}

impl Json {
    /// Where [`Json::contains`] fails. It is empty exactly when that returns `true`.
    pub fn differences<'a>(&'a self, expected: &'a Json) -> Vec<Difference<'a>> {
        JsonMatch::default().differences(self, expected, &Budget::unlimited())
    }
}

impl JsonMatch {
    /// Where [`Self::test`] fails. If the budget runs out, that is the whole document.
    pub(crate) fn differences<'a>(
        self,
        actual: &'a Json,
        expected: &'a Json,
        budget: &Budget,
    ) -> Vec<Difference<'a>> {
        (self.differences_at("", Some(actual), expected, budget))
            .unwrap_or_else(|_| vec![Difference::new("", Some(expected), Some(actual))])
    }

    fn differences_at<'a>(
        self,
        path: &str,
        actual: Option<&'a Json>,
        expected: &'a Json,
        budget: &Budget,
    ) -> Result<Vec<Difference<'a>>, BudgetError> {
        budget.spend_on(path)?;
        let mut found = Vec::new();
        match (actual, expected) {
            (Some(object @ Json::Object(sent)), Json::Object(members)) => {
                budget.spend(sent.len())?;
                let find = object.member_lookup(members.len());
                for (key, expected) in members {
                    let path = member_path(path, key);
                    found.extend(self.differences_at(&path, find(key), expected, budget)?);
                }
                if !self.extra_keys {
                    let find = expected.member_lookup(sent.len());
                    for (key, value) in sent.iter().filter(|(key, _)| find(key).is_none()) {
                        let path = member_path(path, key);
                        budget.spend(32 + path.len())?;
                        found.push(Difference::new(&path, None, Some(value)));
                    }
                }
            }
            (Some(Json::Array(items)), Json::Array(expected)) if items.len() == expected.len() => {
                let compare = |item: usize, wanted: usize| {
                    let path = format!("{path}[{item}]");
                    self.differences_at(&path, items.get(item), &expected[wanted], budget)
                };
                if self.any_order {
                    let left = Leftovers::of(items, expected, self, usize::MAX, budget)?;
                    return between_closest(left, compare);
                }
                for index in 0..items.len() {
                    found.extend(compare(index, index)?);
                }
            }
            (Some(actual), _) if self.test(actual, expected, budget)? => {}
            _ => found.push(Difference::new(path, Some(expected), actual)),
        }
        Ok(found)
    }
}

/// Compares each expected item that has no partner with the closest such item of the document.
fn between_closest<'a>(
    mut left: Leftovers,
    compare: impl Fn(usize, usize) -> Result<Vec<Difference<'a>>, BudgetError>,
) -> Result<Vec<Difference<'a>>, BudgetError> {
    let mut found = Vec::new();
    left.actual.truncate(MAX_COMPARED_LEFTOVERS);
    for wanted in left.expected {
        let compared = left.actual.iter().map(|&item| compare(item, wanted));
        let compared = compared.collect::<Result<Vec<_>, _>>()?.into_iter();
        let Some((position, closest)) = compared.enumerate().min_by_key(|(_, it)| it.len()) else {
            break;
        };
        left.actual.remove(position);
        found.extend(closest);
    }
    Ok(found)
}

impl<'a> Difference<'a> {
    fn new(path: &str, expected: Option<&'a Json>, actual: Option<&'a Json>) -> Self {
        Self {
            path: format!(".{}", path.strip_prefix('.').unwrap_or(path)),
            expected,
            actual,
        }
    }
}

fn member_path(parent: &str, key: &str) -> String {
    let is_identifier = key.starts_with(|c: char| !c.is_ascii_digit())
        && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_identifier {
        format!("{parent}.{key}")
    } else {
        format!("{parent}[{}]", string::quote(key))
    }
}
