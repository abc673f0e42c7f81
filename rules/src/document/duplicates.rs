//! A key given twice is an error, since either value may be the one that was meant.

use std::collections::HashSet;

use super::{Invalid, Key, Node, Value, quote};

impl Node {
    /// Checks every map in the tree.
    pub(crate) fn refuse_duplicates(&self) -> Result<(), Invalid> {
        match &self.value {
            Value::List(items) => items.iter().try_for_each(Self::refuse_duplicates),
            Value::Map(entries) => {
                refuse(entries)?;
                entries
                    .iter()
                    .try_for_each(|(_, node)| node.refuse_duplicates())
            }
            _ => Ok(()),
        }
    }
}

/// Checks one map.
pub(super) fn refuse(entries: &[(Key, Node)]) -> Result<(), Invalid> {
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
    Err(Invalid {
        is_duplicate_key: true,
        ..error.hint(hint)
    })
}
