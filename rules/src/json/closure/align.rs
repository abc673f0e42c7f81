//! Working out which element of an array each element of its edited copy came from.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, VecDeque};

use serde_json::Value;

/// How many unclaimed elements a changed one is compared with. It keeps the work linear.
const CANDIDATES: usize = 16;

/// For each element of `after`, its index in `before`, or `None` if it is new.
pub(super) fn origins(before: &[Value], after: &[Value]) -> Vec<Option<usize>> {
    let mut origins = vec![None; after.len()];
    let mut unclaimed: BTreeSet<usize> = (0..before.len()).collect();

    // Unchanged and in place. Equal values may be spelled apart, so their own place comes first.
    if before.len() == after.len() {
        for index in (0..after.len()).filter(|&index| before[index] == after[index]) {
            origins[index] = unclaimed.take(&index);
        }
    }

    // Unchanged but moved.
    let mut places: HashMap<&Value, VecDeque<usize>> = HashMap::new();
    for &index in &unclaimed {
        places.entry(&before[index]).or_default().push_back(index);
    }
    for (origin, item) in origins.iter_mut().zip(after).filter(|(o, _)| o.is_none()) {
        let place = places.get_mut(item).and_then(VecDeque::pop_front);
        *origin = place.and_then(|index| unclaimed.take(&index));
    }

    // Changed: the most alike. While there are elements to spare, one like no other is new.
    let mut spare = after.len().saturating_sub(before.len());
    for (origin, item) in origins.iter_mut().zip(after).filter(|(o, _)| o.is_none()) {
        let candidates = unclaimed.iter().take(CANDIDATES);
        let scores = candidates.map(|&index| (likeness(&before[index], item), Reverse(index)));
        match scores.max() {
            Some((0, _)) if spare > 0 => spare -= 1,
            Some((_, Reverse(index))) => *origin = unclaimed.take(&index),
            None => break,
        }
    }
    origins
}

/// How many members or elements are the same in both.
fn likeness(before: &Value, after: &Value) -> usize {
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
