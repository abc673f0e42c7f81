//! Whether a body contains the JSON that a stub expects, and where it differs.

use std::collections::HashMap;

use super::{Json, decimal, string};

/// Up to this many look-ups, a linear search of an object is as fast as building a hash map.
const MAX_LINEAR_LOOKUPS: usize = 32;

/// A place where a document does not contain what was expected.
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
    /// Whether this contains `expected`. An object may have more members. An array must have the
    /// same length, and is compared element by element. Numbers are compared by exact value.
    pub fn contains(&self, expected: &Json) -> bool {
        match (self, expected) {
            (Json::Object(_), Json::Object(expected)) => {
                let find = self.member_lookup(expected.len());
                (expected.iter())
                    .all(|(key, expected)| find(key).is_some_and(|value| value.contains(expected)))
            }
            (Json::Array(items), Json::Array(expected)) => {
                items.len() == expected.len()
                    && items.iter().zip(expected).all(|(a, b)| a.contains(b))
            }
            (Json::Number(a), Json::Number(b)) => decimal::equal(a, b),
            _ => self == expected,
        }
    }

    /// Where [`Json::contains`] fails. It is empty exactly when that returns `true`.
    pub fn differences<'a>(&'a self, expected: &'a Json) -> Vec<Difference<'a>> {
        let mut found = Vec::new();
        collect_differences(Some(self), expected, "", &mut found);
        found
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

fn collect_differences<'a>(
    actual: Option<&'a Json>,
    expected: &'a Json,
    path: &str,
    found: &mut Vec<Difference<'a>>,
) {
    match (actual, expected) {
        (Some(object @ Json::Object(_)), Json::Object(members)) => {
            let find = object.member_lookup(members.len());
            for (key, expected) in members {
                collect_differences(find(key), expected, &member_path(path, key), found);
            }
        }
        (Some(Json::Array(items)), Json::Array(expected)) if items.len() == expected.len() => {
            for (index, (item, expected)) in items.iter().zip(expected).enumerate() {
                collect_differences(Some(item), expected, &format!("{path}[{index}]"), found);
            }
        }
        (Some(actual), _) if actual.contains(expected) => {}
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
