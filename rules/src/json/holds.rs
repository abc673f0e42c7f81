//! Whether a body holds the JSON that a stub expects, and where it does not.

use std::collections::HashMap;

use super::{Json, decimal, string};

/// Searching an object for this many names is about as quick as indexing it.
const MAX_SEARCHED: usize = 32;

/// A place where a document does not hold what was expected.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference<'a> {
    /// The place as a jq path, such as `.items[0].id`; `.` is the whole document.
    pub path: String,
    /// What was expected there.
    pub expected: &'a Json,
    /// What is there, unless the key is missing.
    pub actual: Option<&'a Json>,
}

impl Json {
    /// Whether this holds `expected`: objects as subsets, arrays element by element at the same
    /// length, and numbers by exact value.
    pub fn holds(&self, expected: &Json) -> bool {
        match (self, expected) {
            (Json::Object(_), Json::Object(expected)) => {
                let find = self.finder(expected.len());
                (expected.iter())
                    .all(|(key, expected)| find(key).is_some_and(|value| value.holds(expected)))
            }
            (Json::Array(items), Json::Array(expected)) => {
                items.len() == expected.len() && items.iter().zip(expected).all(|(a, b)| a.holds(b))
            }
            (Json::Number(a), Json::Number(b)) => decimal::equal(a, b),
            _ => self == expected,
        }
    }

    /// Where [`Json::holds`] fails; empty exactly when it holds.
    pub fn differences<'a>(&'a self, expected: &'a Json) -> Vec<Difference<'a>> {
        let mut found = Vec::new();
        compare(Some(self), expected, "", &mut found);
        found
    }

    /// [`Json::get`] for this many names, in linear time for all of them.
    fn finder<'a>(&'a self, names: usize) -> impl Fn(&str) -> Option<&'a Json> {
        let index: Option<HashMap<&str, &Json>> = match self {
            Json::Object(members) if names > MAX_SEARCHED => {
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

fn compare<'a>(
    actual: Option<&'a Json>,
    expected: &'a Json,
    path: &str,
    found: &mut Vec<Difference<'a>>,
) {
    match (actual, expected) {
        (Some(object @ Json::Object(_)), Json::Object(members)) => {
            let find = object.finder(members.len());
            for (key, expected) in members {
                compare(find(key), expected, &member_path(path, key), found);
            }
        }
        (Some(Json::Array(items)), Json::Array(expected)) if items.len() == expected.len() => {
            for (index, (item, expected)) in items.iter().zip(expected).enumerate() {
                compare(Some(item), expected, &format!("{path}[{index}]"), found);
            }
        }
        (Some(actual), _) if actual.holds(expected) => {}
        _ => found.push(Difference {
            path: format!(".{}", path.strip_prefix('.').unwrap_or(path)),
            expected,
            actual,
        }),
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
