//! Stubs that were indexed together.

use std::cmp::Reverse;
use std::sync::Arc;

use super::lookup::Lookup;
use super::{Indexed, Rank};

/// A removal copies one chunk of this many stubs, and the list of chunks.
const CHUNK_LEN: usize = 256;

/// The highest rank has position 0. A removed stub leaves a gap, so that the positions in the
/// lookup stay valid.
pub(super) struct Segment<T> {
    shared: Arc<Shared>,
    chunks: Vec<Arc<[Option<Arc<T>>]>>,
    len: usize,
}

struct Shared {
    ranks: Vec<Rank>,
    lookup: Lookup,
}

impl<T: Indexed> Segment<T> {
    pub(super) fn new(mut stubs: Vec<Arc<T>>) -> Self {
        stubs.sort_by_key(|stub| Reverse(stub.rank()));
        let chunk = |stubs: &[Arc<T>]| stubs.iter().cloned().map(Some).collect();
        Self {
            shared: Arc::new(Shared {
                ranks: stubs.iter().map(|stub| stub.rank()).collect(),
                lookup: Lookup::new(stubs.iter().map(|stub| stub.when())),
            }),
            chunks: stubs.chunks(CHUNK_LEN).map(chunk).collect(),
            len: stubs.len(),
        }
    }

    /// A copy without the stub, or `None` if the stub is not in this segment. The copy is rebuilt
    /// once half of it is gaps.
    pub(super) fn without(&self, removed: &Arc<T>) -> Option<Self> {
        let (ranks, rank) = (&self.shared.ranks, removed.rank());
        let position = (ranks.partition_point(|other| *other > rank)..ranks.len())
            .take_while(|position| ranks[*position] == rank)
            .find(|position| {
                self.get(*position)
                    .is_some_and(|stub| Arc::ptr_eq(stub, removed))
            })?;

        let mut chunks = self.chunks.clone();
        Arc::make_mut(&mut chunks[position / CHUNK_LEN])[position % CHUNK_LEN] = None;
        let rest = Self {
            shared: Arc::clone(&self.shared),
            chunks,
            len: self.len - 1,
        };
        if rest.len <= ranks.len() / 2 {
            return Some(Self::new(rest.stubs().cloned().collect()));
        }
        Some(rest)
    }
}

impl<T> Segment<T> {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn lookup(&self) -> &Lookup {
        &self.shared.lookup
    }

    pub(super) fn rank(&self, position: usize) -> Rank {
        self.shared.ranks[position]
    }

    pub(super) fn get(&self, position: usize) -> Option<&Arc<T>> {
        self.chunks[position / CHUNK_LEN][position % CHUNK_LEN].as_ref()
    }

    pub(super) fn stubs(&self) -> impl Iterator<Item = &Arc<T>> {
        self.chunks.iter().flat_map(|chunk| chunk.iter().flatten())
    }
}
