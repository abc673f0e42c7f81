//! Finds the few stubs that a request could match, without testing them all.
//!
//! Each stub is indexed by one piece of text that a matching request must have: the one that the
//! fewest other stubs share. Stubs are stored in immutable segments, each several times as large as
//! the next. Adding a stub usually rebuilds only a small segment, and a lookup visits only a few.

mod key;
mod lookup;
mod ranked;
mod segment;
mod table;

use std::fmt;
use std::sync::Arc;

pub(crate) use self::key::{Field, Key, Requirement, union_of_alternatives};
use self::ranked::Ranked;
use self::segment::Segment;
use crate::request::Request;
use crate::when::When;

/// A segment is merged with the next unless it is more than this many times as large.
const GROWTH_FACTOR: usize = 8;

/// A priority, and a unique number that grows with each addition.
type Rank = (i64, u64);

/// A stub as an [`Index`] sees it.
pub trait Indexed {
    /// The requests that it matches.
    fn when(&self) -> &When;

    /// Its priority, and a unique number that grows with each addition. The highest wins.
    fn rank(&self) -> (i64, u64);
}

/// An immutable set of stubs. A change makes a new one, which shares most of the old.
pub struct Index<T> {
    /// The largest first.
    segments: Vec<Arc<Segment<T>>>,
}

impl<T: Indexed> Index<T> {
    /// This index with more stubs.
    #[must_use]
    pub fn with(&self, mut added: Vec<Arc<T>>) -> Self {
        let mut segments = self.segments.clone();
        if added.is_empty() {
            return Self { segments };
        }
        while let Some(last) = segments.pop_if(|last| last.len() <= added.len() * GROWTH_FACTOR) {
            added.extend(last.stubs().cloned());
        }
        segments.push(Arc::new(Segment::new(added)));
        Self { segments }
    }

    /// This index without a stub, to which the new one keeps no reference.
    #[must_use]
    pub fn without(&self, removed: &Arc<T>) -> Self {
        let segments = self.segments.iter().map(|segment| {
            (segment.without(removed)).map_or_else(|| Arc::clone(segment), Arc::new)
        });
        Self {
            segments: segments.filter(|segment| segment.len() > 0).collect(),
        }
    }

    /// Every stub that could match the request, and perhaps a few that do not. Each comes once, the
    /// highest rank first.
    pub fn candidates<'a>(
        &'a self,
        request: &Request,
    ) -> impl Iterator<Item = &'a Arc<T>> + use<'a, T> {
        let mut ranked = Ranked::default();
        for segment in &self.segments {
            (segment.lookup()).find(request, &mut |positions| ranked.add(segment, positions));
        }
        ranked
    }

    /// Every stub, the highest rank first.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<T>> {
        let mut ranked = Ranked::default();
        for segment in &self.segments {
            ranked.add(segment, segment.lookup().all());
        }
        ranked
    }

    /// The number of stubs.
    pub fn len(&self) -> usize {
        self.segments.iter().map(|segment| segment.len()).sum()
    }

    /// Whether there are no stubs.
    pub fn is_empty(&self) -> bool {
        self.segments.is_empty()
    }
}

impl<T> Default for Index<T> {
    fn default() -> Self {
        Self {
            segments: Vec::new(),
        }
    }
}

impl<T> Clone for Index<T> {
    fn clone(&self) -> Self {
        Self {
            segments: self.segments.clone(),
        }
    }
}

impl<T> fmt::Debug for Index<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes: Vec<_> = self.segments.iter().map(|segment| segment.len()).collect();
        f.debug_struct("Index").field("segments", &sizes).finish()
    }
}

#[cfg(test)]
mod tests;
