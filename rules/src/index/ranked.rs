//! Lazily merges lists of positions into one ranked list of stubs.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Rank;
use super::segment::Segment;

/// Yields each stub once, the highest rank first.
pub(super) struct Ranked<'a, T> {
    /// Sorted by the rank of each list's next stub, the highest last.
    lists: SmallVec<[List<'a, T>; 4]>,
    previous: Option<&'a Arc<T>>,
}

struct List<'a, T> {
    next_rank: Rank,
    segment: &'a Segment<T>,
    /// Never empty.
    positions: &'a [usize],
}

impl<'a, T> Ranked<'a, T> {
    pub(super) fn add(&mut self, segment: &'a Segment<T>, positions: &'a [usize]) {
        let Some(first) = positions.first() else {
            return;
        };
        let next_rank = segment.rank(*first);
        let at = self
            .lists
            .partition_point(|list| list.next_rank <= next_rank);
        self.lists.insert(
            at,
            List {
                next_rank,
                segment,
                positions,
            },
        );
    }
}

impl<T> Default for Ranked<'_, T> {
    fn default() -> Self {
        Self {
            lists: SmallVec::new(),
            previous: None,
        }
    }
}

impl<'a, T> Iterator for Ranked<'a, T> {
    type Item = &'a Arc<T>;

    fn next(&mut self) -> Option<&'a Arc<T>> {
        loop {
            let List {
                segment, positions, ..
            } = self.lists.pop()?;
            let (position, rest) = positions.split_first()?;
            self.add(segment, rest);
            // Ranks are unique, so the repeats of a stub come one after another.
            if let Some(stub) = segment.get(*position)
                && !self
                    .previous
                    .is_some_and(|previous| Arc::ptr_eq(previous, stub))
            {
                self.previous = Some(stub);
                return Some(stub);
            }
        }
    }
}
