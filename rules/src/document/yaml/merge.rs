//! The `<<` key.

use std::collections::HashSet;

use crate::document::{DocumentError, Key, Node, Value};

/// Replaces the `<<` entry at `index` with the entries of the maps that it refers to.
///
/// The map's own keys win, and then the earlier of the merged maps.
pub(super) fn expand(entries: &mut Vec<(Key, Node)>, index: usize) -> Result<(), DocumentError> {
    let (_, merged) = entries.remove(index);
    let maps = match merged.value {
        Value::List(items) => items,
        _ => vec![merged],
    };
    let mut taken: HashSet<_> = entries.iter().map(|(key, _)| key.name.clone()).collect();
    let mut inherited = Vec::new();
    for map in maps {
        let Value::Map(entries) = map.value else {
            return Err(map.expected("a map to merge"));
        };
        inherited.extend(
            entries
                .into_iter()
                .filter(|(key, _)| taken.insert(key.name.clone())),
        );
    }
    entries.splice(index..index, inherited);
    Ok(())
}
