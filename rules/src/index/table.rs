//! The index of one field: a hash map for whole values, and an Aho-Corasick automaton for
//! substrings.

use std::collections::HashMap;
use std::ops::Range;

use aho_corasick::Anchored;
use aho_corasick::automaton::Automaton;
use aho_corasick::nfa::contiguous::NFA;
use smallvec::SmallVec;

use super::key::{Field, Key};

pub(super) struct Table {
    all: Vec<usize>,
    /// The positions of the stubs under each key, one key after another.
    positions: Vec<usize>,
    /// The range of `positions` for each key: whole values first, then substrings.
    buckets: Vec<Range<usize>>,
    /// Maps the hash of a whole value to its bucket.
    whole_values: HashMap<u64, usize>,
    substrings: Substrings,
}

enum Substrings {
    None,
    Automaton(Box<NFA>),
    /// There is too much text for an automaton, so every stub is a candidate.
    Overflow,
}

impl Table {
    /// `keys` are in the order of their positions.
    pub(super) fn new(keys: &[(Key, usize)]) -> Self {
        let (mut whole_values, mut substrings) = (Vec::new(), Vec::new());
        for (key, position) in keys {
            match key.name {
                Some(_) => whole_values.push((key.hash(), *position)),
                None => substrings.push((key.text.to_ascii_lowercase(), *position)),
            }
        }
        let mut table = Self {
            all: keys.iter().map(|(_, position)| *position).collect(),
            positions: Vec::with_capacity(keys.len()),
            buckets: Vec::new(),
            whole_values: HashMap::new(),
            substrings: Substrings::None,
        };
        table.whole_values = table
            .fill(&mut whole_values)
            .into_iter()
            .copied()
            .zip(0..)
            .collect();
        if !substrings.is_empty() {
            let built = NFA::builder()
                .prefilter(false)
                .build(table.fill(&mut substrings));
            table.substrings = built.map_or(Substrings::Overflow, |nfa| {
                Substrings::Automaton(Box::new(nfa))
            });
        }
        table
    }

    /// Adds a bucket for each distinct key, and returns those keys in the same order.
    fn fill<'k, K: Ord>(&mut self, keys: &'k mut [(K, usize)]) -> Vec<&'k K> {
        keys.sort_unstable();
        let fill = |same: &'k [(K, usize)]| {
            let start = self.positions.len();
            self.positions
                .extend(same.iter().map(|(_, position)| position));
            self.buckets.push(start..self.positions.len());
            &same[0].0
        };
        keys.chunk_by(|a, b| a.0 == b.0).map(fill).collect()
    }

    pub(super) fn all(&self) -> &[usize] {
        &self.all
    }

    /// Calls `found` once for each key that occurs in these names and values, with that key's
    /// positions.
    pub(super) fn find<'a, 'v>(
        &'a self,
        field: Field,
        values: impl IntoIterator<Item = (&'v str, impl AsRef<str>)>,
        found: &mut impl FnMut(&'a [usize]),
    ) {
        let mut seen = SmallVec::<[usize; 16]>::new();
        let mut hit = |bucket: usize| {
            if let Err(at) = seen.binary_search(&bucket) {
                seen.insert(at, bucket);
                found(&self.positions[self.buckets[bucket].clone()]);
            }
        };
        for (name, value) in values {
            let value = value.as_ref();
            if !self.whole_values.is_empty()
                && let Some(bucket) = self
                    .whole_values
                    .get(&Key::whole(field, name, value).hash())
            {
                hit(*bucket);
            }
            match &self.substrings {
                Substrings::None => {}
                Substrings::Automaton(nfa) => {
                    search(nfa, value, |part| hit(self.whole_values.len() + part))
                }
                Substrings::Overflow => return found(&self.all),
            }
        }
    }
}

/// Steps through the automaton byte by byte, to lowercase the text without copying it.
fn search(nfa: &NFA, text: &str, mut found: impl FnMut(usize)) {
    // An NFA always has an unanchored start.
    let Ok(mut state) = nfa.start_state(Anchored::No) else {
        return;
    };
    for byte in text.bytes() {
        state = nfa.next_state(Anchored::No, state, byte.to_ascii_lowercase());
        if nfa.is_match(state) {
            for index in 0..nfa.match_len(state) {
                found(nfa.match_pattern(state, index).as_usize());
            }
        }
    }
}
