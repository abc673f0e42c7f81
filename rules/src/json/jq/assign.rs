//! Assignment as jq does it: find the paths in the input, then set each.
//!
//! jaq updates while it walks, so `.items[]? |= 1` would add the key `items`. It also cannot
//! assign to `first(f)` or to `f?`.

use std::iter::once;

use jaq_core::path::Opt;
use jaq_core::{Cv, ValR, ValT, ValX};

use super::index::{resolve_index, resolve_slice, slice_bounds};
use super::value::{Array, Value};
use super::{Runtime, budget, delete};

/// The search for paths shares the input, so a change copies it until the search ends. Reading
/// ahead ends most searches first, which keeps `reduce .[] as $x ({}; .[$x] = 1)` linear.
const READ_AHEAD: usize = 16;

/// `_modify(target; change)`, which is `target |= change`.
pub(super) fn modify<'a>((mut context, mut value): Cv<'a, Runtime>) -> ValX<'a, Value> {
    let (change, change_context) = context.pop_fun();
    let (target, target_context) = context.pop_fun();
    let path_steps = budget::path_steps();
    let found = target.paths((target_context, (value.clone(), Default::default())));
    let mut search = Some(found.map(|found| -> ValX<'a, Vec<Value>, Value> {
        let mut path: Vec<_> = found?.1.iter().cloned().collect();
        path.reverse();
        // This path is short, so the steps that led to it need not count against later ones.
        budget::check_depth(path.len())?;
        budget::restore_path_steps(path_steps);
        Ok(path)
    }));

    let mut deleted = Array::default();
    while let Some(found) = &mut search {
        let paths: Vec<_> = found.take(READ_AHEAD).collect::<Result<_, _>>()?;
        if paths.len() < READ_AHEAD {
            search = None;
        }
        for (index, path) in paths.iter().enumerate() {
            let old = get(value.clone(), path)?;
            // An earlier path must keep its value, which a later one may see if `change` is empty.
            let is_last = search.is_none() && index + 1 == paths.len();
            if is_last && can_be_moved(&old, path) {
                value = set(value, path, &Value::Null)?;
            }
            match change.run((change_context.clone(), old)).next() {
                Some(new) => value = set(value, path, &new?)?,
                None => deleted.push(path.iter().cloned().collect())?,
            }
        }
    }
    if deleted.is_empty() {
        return Ok(value);
    }
    Ok(delete::delete_paths(&value, &Value::Array(deleted.into()))?)
}

/// Whether to take `old` out of its parent, so that it can be changed without a copy.
fn can_be_moved(old: &Value, path: &[Value]) -> bool {
    matches!(old, Value::String(_) | Value::Array(_) | Value::Object(_))
        && (path.iter()).all(|key| matches!(key, Value::String(_) | Value::Number(_)))
}

/// `setpath(path; new)`.
pub(super) fn set_path<'a>((mut context, value): Cv<'a, Runtime>) -> ValX<'a, Value> {
    let (new, path) = (context.pop_var(), context.pop_var());
    set(value, path.as_items()?, &new)
}

fn get(mut value: Value, mut path: &[Value]) -> ValR<Value> {
    while let Some((key, rest)) = first_step(&value, path)
        && !matches!(value, Value::Null)
    {
        (value, path) = (value.index(&key)?, rest);
    }
    Ok(value)
}

fn set<'a>(value: Value, path: &[Value], new: &Value) -> ValX<'a, Value> {
    let Some((key, rest)) = first_step(&value, path) else {
        return Ok(new.clone());
    };
    budget::step()?;
    value.map_index(&key, Opt::Essential, |child| once(set(child, rest, new)))
}

/// A slice and an index into it make one step, or `.[1:][] = 0` would copy the slice each time.
fn first_step<'p>(value: &Value, path: &'p [Value]) -> Option<(Value, &'p [Value])> {
    if let (Value::Array(items), [Value::Object(slice), Value::Number(index), rest @ ..]) =
        (value, path)
        && let Ok(span) = resolve_slice(slice_bounds(slice), items.len())
        && let Some(index) = resolve_index(index, span.len()).filter(|&index| index < span.len())
    {
        return Some(((span.start + index).into(), rest));
    }
    path.split_first().map(|(key, rest)| (key.clone(), rest))
}
