//! `sort`, `sort_by` and `group_by`.
//!
//! Once a run is stopped, all values compare as equal. The standard library's sorts, which jaq
//! uses, may panic if the order changes while they run. This merge sort returns the error instead.

use std::ops::Range;

use jaq_core::{Cv, ValR, ValX};

use super::Runtime;
use super::budget::{self, Allocation, StopError};
use super::value::Value;

pub(super) fn sort(input: &Value) -> ValR<Value> {
    let items = input.as_items()?;
    Ok(select(items, &sorted_indexes(items)?))
}

pub(super) fn sort_by<'a>((context, input): Cv<'a, Runtime>) -> ValX<'a, Value> {
    let items = input.as_items()?;
    if items.len() < 2 {
        return Ok(input);
    }
    let keys = sort_keys(context, items)?;
    Ok(select(items, &sorted_indexes(&keys)?))
}

pub(super) fn group_by<'a>((context, input): Cv<'a, Runtime>) -> ValX<'a, Value> {
    let items = input.as_items()?;
    let keys = sort_keys(context, items)?;
    let indexes = sorted_indexes(&keys)?;
    let groups = indexes.chunk_by(|&a, &b| keys[a] == keys[b]);
    Ok(groups.map(|group| select(items, group)).collect())
}

/// The indexes of `keys`, in the order of the keys. Equal keys keep their order.
pub(super) fn sorted_indexes<K: Ord>(keys: &[K]) -> Result<Vec<usize>, StopError> {
    merge_sort(keys, 0..keys.len())
}

fn merge_sort<K: Ord>(keys: &[K], range: Range<usize>) -> Result<Vec<usize>, StopError> {
    if keys[range.clone()].is_sorted() {
        return Ok(range.collect());
    }
    let middle = range.start.midpoint(range.end);
    let left = merge_sort(keys, range.start..middle)?;
    let right = merge_sort(keys, middle..range.end)?;
    let mut merged = Vec::with_capacity(range.len());
    let mut right = right.into_iter().peekable();
    for index in left {
        while let Some(smaller) = right.next_if(|&other| keys[other] < keys[index]) {
            merged.push(smaller);
        }
        merged.push(index);
    }
    merged.extend(right);
    budget::check_running().map(|()| merged)
}

/// For each item, all outputs of the filter that is the argument.
fn sort_keys<'a>(
    mut context: jaq_core::Ctx<'a, Runtime>,
    items: &[Value],
) -> ValX<'a, Vec<Vec<Value>>, Value> {
    let (filter, context) = context.pop_fun();
    let mut allocation = Allocation::new(0);
    let keys = items.iter().map(|item| {
        let outputs = filter.run((context.clone(), item.clone()));
        let counted = outputs.map(|output| {
            allocation.grow(size_of::<Value>())?;
            output
        });
        counted.collect()
    });
    keys.collect()
}

fn select(items: &[Value], indexes: &[usize]) -> Value {
    indexes.iter().map(|&index| items[index].clone()).collect()
}
