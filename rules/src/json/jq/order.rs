//! jq's order of values: null, false, true, numbers, strings, arrays, objects.

use std::cmp::Ordering;

use super::budget;
use super::value::{Object, Value};

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        // A small value with shared children can have more parts than could ever be compared.
        // `Equal` also ends jaq's `range`, whatever its step.
        if budget::step().is_err() {
            return Ordering::Equal;
        }
        match (self, other) {
            (Self::Bool(a), Self::Bool(b)) => a.cmp(b),
            (Self::Number(a), Self::Number(b)) => a.compare(b),
            (Self::String(a), Self::String(b)) => a.as_str().cmp(b.as_str()),
            (Self::Array(a), Self::Array(b)) => a.iter().cmp(b.iter()),
            (Self::Object(a), Self::Object(b)) => compare_objects(a, b),
            _ => type_rank(self).cmp(&type_rank(other)),
        }
    }
}

/// By their sorted keys, then by their values in that order.
fn compare_objects(a: &Object, b: &Object) -> Ordering {
    // `isobject` compares with `{}`, which must not cost a sort.
    if a.is_empty() || b.is_empty() {
        return a.len().cmp(&b.len());
    }
    sorted_members(a).cmp(&sorted_members(b))
}

fn sorted_members(object: &Object) -> (Vec<&str>, Vec<&Value>) {
    let mut members: Vec<_> = object
        .iter()
        .map(|(key, value)| (key.as_str(), value))
        .collect();
    members.sort_unstable_by_key(|(key, _)| *key);
    members.into_iter().unzip()
}

fn type_rank(value: &Value) -> u8 {
    match value {
        Value::Null => 0,
        Value::Bool(_) => 1,
        Value::Number(_) => 2,
        Value::String(_) => 3,
        Value::Array(_) => 4,
        Value::Object(_) => 5,
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Value {}
