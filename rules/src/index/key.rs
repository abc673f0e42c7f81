//! The keys that stubs are indexed by, and how one is chosen for each stub.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::when::UrlPart;

/// A longer substring is indexed by one piece of this length, which keeps the automata small.
const MAX_SUBSTRING_BYTES: usize = 48;

/// Keys of which a request must have at least one.
pub(crate) type Requirement<'a> = Vec<Key<'a>>;

/// A text in a field of a request. The case of ASCII letters is ignored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key<'a> {
    pub(super) field: Field,
    /// For a whole value, the name of its header, cookie or parameter, or else empty. `None` for a
    /// substring.
    pub(super) name: Option<&'a str>,
    pub(crate) text: &'a [u8],
}

/// The parts of a request that are indexed. The body is not one, because it has not been read at
/// lookup time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Field {
    Host,
    Url(UrlPart),
    Query,
    Header,
    Cookie,
}

impl<'a> Key<'a> {
    pub(crate) fn whole(field: Field, name: &'a str, text: &'a str) -> Self {
        Self {
            field,
            name: Some(name),
            text: text.as_bytes(),
        }
    }

    pub(crate) fn substring(field: Field, text: &'a str) -> Self {
        Self {
            field,
            name: None,
            text: text.as_bytes(),
        }
    }

    /// FNV-1a. A collision only adds a candidate.
    pub(super) fn hash(&self) -> u64 {
        let bytes = self.name.unwrap_or("*").as_bytes().iter().chain(self.text);
        bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte.to_ascii_lowercase())).wrapping_mul(0x100_0000_01b3)
        })
    }

    fn is_substring(&self) -> bool {
        self.name.is_none()
    }
}

/// Combines the requirements of the alternatives of an `any`. Each result is the union of one
/// requirement from every alternative.
///
/// They are paired by position, so alternatives with the same fields give one requirement per
/// field.
pub(crate) fn union_of_alternatives(alternatives: Vec<Vec<Requirement>>) -> Vec<Requirement> {
    let max_len = alternatives.iter().map(Vec::len).max().unwrap_or(0);
    let joined = |position: usize| {
        let mut keys = Vec::new();
        for requirements in &alternatives {
            keys.extend(requirements.get(position).or(requirements.last())?);
        }
        Some(keys)
    };
    (0..max_len.min(8)).filter_map(joined).collect()
}

/// For each stub, the requirement that the fewest others share, if it has any.
pub(super) fn choose<'a>(
    stubs: impl Iterator<Item = Vec<Requirement<'a>>>,
) -> Vec<Option<Requirement<'a>>> {
    let stubs: Vec<Vec<Requirement>> = stubs.map(usable).collect();
    let mut uses: HashMap<u64, usize> = HashMap::new();
    for key in stubs.iter().flatten().flatten() {
        *uses.entry(key.hash()).or_default() += 1;
    }
    let cost = |keys: &Requirement| {
        let shared: usize = keys.iter().filter_map(|key| uses.get(&key.hash())).sum();
        // Among equally rare keys, prefer the cheapest to look up, then the least likely to occur
        // by chance.
        let decodes = keys.iter().any(|key| key.field >= Field::Query);
        let shortest = keys.iter().map(|key| key.text.len()).min();
        (
            shared,
            decodes,
            keys.iter().any(Key::is_substring),
            Reverse(shortest),
        )
    };
    let cheapest = |requirements: Vec<Requirement<'a>>| requirements.into_iter().min_by_key(cost);
    stubs.into_iter().map(cheapest).collect()
}

/// Drops requirements that every request meets, and splits a long substring into pieces that are
/// each required.
fn usable(requirements: Vec<Requirement>) -> Vec<Requirement> {
    let mut usable = Vec::with_capacity(requirements.len());
    for mut keys in requirements {
        if keys
            .iter()
            .any(|key| key.is_substring() && key.text.is_empty())
        {
            continue;
        }
        if let [key] = keys[..]
            && key.is_substring()
        {
            let starts = (0..key.text.len().saturating_sub(MAX_SUBSTRING_BYTES))
                .step_by(MAX_SUBSTRING_BYTES);
            let piece = |start: usize| Key {
                text: &key.text[start..start + MAX_SUBSTRING_BYTES],
                ..key
            };
            usable.extend(starts.map(|start| vec![piece(start)]));
        }
        for key in keys.iter_mut().filter(|key| key.is_substring()) {
            key.text = &key.text[key.text.len().saturating_sub(MAX_SUBSTRING_BYTES)..];
        }
        usable.push(keys);
    }
    usable
}
