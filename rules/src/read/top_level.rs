//! Finds the stubs in a document, which is `{stubs: [...]}`, a bare list, or one stub.

use std::slice;

use crate::document::{DocumentError, Key, Node, Value};
use crate::stub;

/// The nodes that should each be a stub.
pub(super) fn stubs(document: &Node) -> Result<&[Node], DocumentError> {
    let entries = match &document.value {
        Value::Null => return Ok(&[]),
        Value::List(items) => return Ok(items),
        Value::Map(entries) => entries,
        _ => return Err(document.expected("`stubs:`, a list of stubs or one stub")),
    };
    let mut keys = entries
        .iter()
        .map(|(key, _)| key)
        .filter(|key| !is_ignored(key));

    if let Some((_, list)) = entries.iter().find(|(key, _)| key.name == "stubs") {
        return match keys.find(|key| key.name != "stubs") {
            Some(key) => Err(key
                .unknown(&["stubs"])
                .hint("only `$schema` and keys that start with `x-` are allowed beside `stubs`")),
            None if list.is_null() => Ok(&[]),
            None => list.list(),
        };
    }
    // A lone `{}` far more often means an empty file than a stub that matches all traffic.
    if keys.clone().next().is_none() {
        return Ok(&[]);
    }
    if let Some(key) = keys.find(|key| !stub::FIELDS.contains(&&*key.name)) {
        let known = [&["stubs"], stub::FIELDS].concat();
        return Err(stub::misplaced(key).unwrap_or_else(|| key.unknown(&known)));
    }
    match entries.iter().find(|(key, _)| is_ignored(key)) {
        Some((key, _)) => Err(key
            .unknown(stub::FIELDS)
            .hint("to use this key, list the stub under `stubs`")),
        None => Ok(slice::from_ref(document)),
    }
}

/// Whether a key is only there for editors, or for defining YAML anchors.
fn is_ignored(key: &Key) -> bool {
    key.name == "$schema" || key.name.starts_with("x-")
}
