//! A key given twice is an error, since either value may be the one that was meant.

use std::collections::HashSet;

use super::{DocumentError, Key, Node, Value, quote};

impl Node {
    /// Checks every map in the tree.
    pub(crate) fn check_duplicate_keys(&self) -> Result<(), DocumentError> {
        match &self.value {
            Value::List(items) => items.iter().try_for_each(Self::check_duplicate_keys),
            Value::Map(entries) => {
                check_map(entries)?;
                entries
                    .iter()
                    .try_for_each(|(_, node)| node.check_duplicate_keys())
            }
            _ => Ok(()),
        }
    }
}

/// Checks one map.
pub(super) fn check_map(entries: &[(Key, Node)]) -> Result<(), DocumentError> {
    if entries.len() < 2 {
        return Ok(());
    }
    let mut seen = HashSet::with_capacity(entries.len());
    let Some((key, _)) = entries.iter().find(|(key, _)| !seen.insert(&key.name)) else {
        return Ok(());
    };
    let hint = match &*key.name {
        "when" | "respond" => "each stub is an item of its own in a list",
        "<<" => "merge several maps with `<<: [*first, *second]`",
        _ => "remove one of the two",
    };
    let error = key.invalid(format!("duplicate key {}", quote(&key.name)));
    Err(DocumentError {
        is_duplicate_key: true,
        ..error.hint(hint)
    })
}
