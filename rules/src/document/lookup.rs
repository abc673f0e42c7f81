//! Looks into a tree that has already been validated, without building errors.

use super::{Key, Node, Value};

impl Node {
    /// The value of a key, if this is a map that has it.
    pub(crate) fn get(&self, name: &str) -> Option<&Self> {
        let Value::Map(entries) = &self.value else {
            return None;
        };
        (entries.iter()).find_map(|(key, node)| (key.name == name).then_some(node))
    }

    /// A map's entries. Any other value has none.
    pub(crate) fn entries(&self) -> &[(Key, Self)] {
        match &self.value {
            Value::Map(entries) => entries,
            _ => &[],
        }
    }

    /// The value of a key, if that is `true` or `false`.
    pub(crate) fn flag(&self, name: &str) -> Option<bool> {
        self.get(name)?.boolean().ok()
    }

    /// A string, or a number or boolean as it was written.
    pub(crate) fn scalar(&self) -> Option<&str> {
        match self.value {
            Value::Null | Value::List(_) | Value::Map(_) => None,
            _ => self.text().ok(),
        }
    }

    /// The first value at any depth, this one included, that `is_wanted`.
    pub(crate) fn find(&self, is_wanted: &impl Fn(&Self) -> bool) -> Option<&Self> {
        match &self.value {
            _ if is_wanted(self) => Some(self),
            Value::List(items) => items.iter().find_map(|item| item.find(is_wanted)),
            Value::Map(entries) => entries.iter().find_map(|(_, node)| node.find(is_wanted)),
            _ => None,
        }
    }
}
