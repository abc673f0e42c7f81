//! `delpaths`, which `del` calls. Like jq, it deletes all paths at once. jaq's own deletes them one
//! by one, so that `del(.[0, 1])` removes the first and third elements.

use std::collections::HashMap;

use jaq_core::ValR;

use super::budget::{self, Allocation};
use super::index::{resolve_index, resolve_slice, slice_bounds};
use super::value::{Error, Object, Value};

type Path<'a> = &'a [Value];

pub(super) fn delete_paths(value: &Value, paths: &Value) -> ValR<Value> {
    let paths: Result<Vec<_>, _> = paths.as_items()?.iter().map(Value::as_items).collect();
    Ok(without(value, &paths?)?.unwrap_or_default())
}

/// The value with `paths` deleted, or `None` if the value itself is deleted.
fn without(value: &Value, paths: &[Path]) -> Result<Option<Value>, Error> {
    budget::step()?;
    if paths.iter().any(|path| path.is_empty()) {
        return Ok(None);
    }
    let _groups = Allocation::new(size_of_val(paths));
    match (value, paths) {
        (Value::Null, _) | (_, []) => Ok(Some(value.clone())),
        (Value::Object(members), _) => without_members(members, paths).map(Some),
        (Value::Array(items), _) => without_items(items, paths).map(Some),
        (_, [path, ..]) => Err(Error::index(value.clone(), path[0].clone())),
    }
}

fn without_members(members: &Object, paths: &[Path]) -> ValR<Value> {
    let mut child_paths: HashMap<&str, Vec<Path>> = HashMap::new();
    for path in paths {
        budget::step()?;
        child_paths
            .entry(path[0].as_str()?)
            .or_default()
            .push(&path[1..]);
    }
    let mut kept = Object::default();
    for (key, value) in members.iter() {
        let paths = child_paths.remove(key.as_str()).unwrap_or_default();
        if let Some(value) = without(value, &paths)? {
            kept.insert(key.clone(), value)?;
        }
    }
    Ok(Value::Object(kept.into()))
}

fn without_items(items: &[Value], paths: &[Path]) -> ValR<Value> {
    let mut child_paths: Vec<Vec<Path>> = vec![Vec::new(); items.len()];
    for mut path in paths.iter().copied() {
        let mut window = &mut child_paths[..];
        while let [Value::Object(slice), rest @ ..] = path {
            budget::step()?;
            let span = resolve_slice(slice_bounds(slice), window.len())?;
            (window, path) = (&mut window[span], rest);
        }
        match path {
            [] => window.fill(vec![path]),
            [Value::Number(index), rest @ ..] => {
                if let Some(paths) =
                    resolve_index(index, window.len()).and_then(|i| window.get_mut(i))
                {
                    paths.push(rest);
                }
            }
            [other, ..] => return Err(Error::typ(other.clone(), "array index")),
        }
    }
    let kept = items
        .iter()
        .zip(child_paths)
        .map(|(item, paths)| without(item, &paths));
    kept.filter_map(Result::transpose).collect()
}
