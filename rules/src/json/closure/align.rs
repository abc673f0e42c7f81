//! Pairing each element of an edited array with the original element that it came from.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, VecDeque};

use serde_json::Value;

/// How many unpaired elements a changed one is compared with. It keeps the work linear.
const MAX_CANDIDATES: usize = 16;

/// For each element of `after`, its index in `before`, or `None` if it is new.
pub(super) fn original_indexes(before: &[Value], after: &[Value]) -> Vec<Option<usize>> {
    let mut sources = vec![None; after.len()];
    let mut unpaired: BTreeSet<usize> = (0..before.len()).collect();

    // Unchanged and not moved. These go first, since equal values may be spelled differently.
    if before.len() == after.len() {
        for index in (0..after.len()).filter(|&index| before[index] == after[index]) {
            sources[index] = unpaired.take(&index);
        }
    }

    // Unchanged but moved.
    let mut indexes_by_value: HashMap<&Value, VecDeque<usize>> = HashMap::new();
    for &index in &unpaired {
        indexes_by_value
            .entry(&before[index])
            .or_default()
            .push_back(index);
    }
    for (source, item) in sources.iter_mut().zip(after).filter(|(o, _)| o.is_none()) {
        let equal = indexes_by_value.get_mut(item).and_then(VecDeque::pop_front);
        *source = equal.and_then(|index| unpaired.take(&index));
    }

    // Changed: paired with the most similar. If the array grew, one that resembles none is new.
    let mut added = after.len().saturating_sub(before.len());
    for (source, item) in sources.iter_mut().zip(after).filter(|(o, _)| o.is_none()) {
        let candidates = unpaired.iter().take(MAX_CANDIDATES);
        let scores = candidates.map(|&index| (similarity(&before[index], item), Reverse(index)));
        match scores.max() {
            Some((0, _)) if added > 0 => added -= 1,
            Some((_, Reverse(index))) => *source = unpaired.take(&index),
            None => break,
        }
    }
    sources
}

/// How many members or elements are the same in both.
fn similarity(before: &Value, after: &Value) -> usize {
    match (before, after) {
        (Value::Object(before), Value::Object(after)) => {
            let is_kept = |(key, value): &(&String, &Value)| before.get(*key) == Some(value);
            after.iter().filter(is_kept).count()
        }
        (Value::Array(before), Value::Array(after)) => {
            before.iter().zip(after).filter(|(a, b)| a == b).count()
        }
        _ => 0,
    }
}
