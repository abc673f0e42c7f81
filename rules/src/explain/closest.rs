//! Ranks candidates by how close they come to matching.

use super::{Check, Expectation, Subject};
use crate::when::Verdict;

/// Texts with a lower similarity than this count as unrelated.
const MIN_RELATED_SIMILARITY: f32 = 0.5;
/// How much more a candidate may cost than the closest, and still be shown. It is a little less
/// than the cost of one more header that differs.
const MAX_EXTRA_COST: i32 = 750;

/// A stub or a request, and its checks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NearMiss<T> {
    /// The stub or request.
    pub candidate: T,
    /// How it compares.
    pub checks: Vec<Check>,
}

impl<T> NearMiss<T> {
    /// Whether the stub and the request have anything significant in common.
    pub fn is_related(&self) -> bool {
        !distance(&self.checks).unrelated
    }

    /// Whether it is close enough to the closest candidate to be worth showing too.
    pub fn is_nearly_as_close_as(&self, closest: &Self) -> bool {
        let (own, best) = (distance(&self.checks), distance(&closest.checks));
        !own.unrelated && own.cost <= best.cost + MAX_EXTRA_COST
    }

    /// The checks that it does not pass.
    pub fn differences(&self) -> impl Iterator<Item = &Check> {
        (self.checks.iter()).filter(|check| check.verdict != Verdict::Yes)
    }
}

/// The `keep` closest candidates, best first. In a tie the earlier one comes first.
///
/// Unrelated candidates are left out, unless all of them are unrelated.
pub fn closest<T>(candidates: impl Iterator<Item = NearMiss<T>>, keep: usize) -> Vec<NearMiss<T>> {
    let best = rank(candidates, keep, |_, _| false);
    best.into_iter().map(|(candidate, _)| candidate).collect()
}

/// Like [`closest`], but keeps only the first of candidates that differ in the same way, and pairs
/// it with the number of others.
pub fn closest_distinct<T>(
    candidates: impl Iterator<Item = NearMiss<T>>,
    keep: usize,
) -> Vec<(NearMiss<T>, usize)> {
    rank(candidates, keep, |a, b| a.differences().eq(b.differences()))
}

fn rank<T>(
    candidates: impl Iterator<Item = NearMiss<T>>,
    keep: usize,
    are_alike: impl Fn(&NearMiss<T>, &NearMiss<T>) -> bool,
) -> Vec<(NearMiss<T>, usize)> {
    let mut best: Vec<(Distance, NearMiss<T>, usize)> = Vec::new();
    for candidate in candidates {
        let distance = distance(&candidate.checks);
        let position = best.partition_point(|(other, ..)| *other <= distance);
        let duplicate = (best.iter_mut())
            .find(|(other, kept, _)| *other == distance && are_alike(kept, &candidate));
        if let Some((.., duplicates)) = duplicate {
            *duplicates += 1;
        } else if position < keep {
            best.truncate(keep - 1);
            best.insert(position, (distance, candidate, 0));
        }
    }
    if best.iter().any(|(distance, ..)| !distance.unrelated) {
        best.retain(|(distance, ..)| !distance.unrelated);
    }
    (best
        .into_iter()
        .map(|(_, kept, duplicates)| (kept, duplicates)))
    .collect()
}

/// How far a candidate is from matching. Smaller is closer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Distance {
    differs: bool,
    unrelated: bool,
    cost: i32,
}

/// A failed check adds its weight to the cost, or less if the texts are similar. A passed check
/// lowers the cost.
pub(crate) fn distance(checks: &[Check]) -> Distance {
    let (mut differs, mut related, mut cost) = (false, false, 0.0);
    for check in checks {
        let weight = weight(check);
        // Most requests share a method, scheme and port, and pass any negative test, so these
        // say little about whether the two sides belong together.
        let is_significant = !matches!(
            check.subject,
            Subject::Method | Subject::Scheme | Subject::Port
        ) && check.expectation != Expectation::Negative;
        match check.verdict {
            Verdict::Yes if is_significant => {
                related = true;
                cost -= weight / 3.0;
            }
            Verdict::Yes => cost -= 0.05,
            Verdict::Unknown => {}
            Verdict::No => {
                let similarity = if is_significant {
                    similarity(check)
                } else {
                    0.0
                };
                differs = true;
                related |= similarity >= MIN_RELATED_SIMILARITY;
                cost += weight * (1.0 - 0.8 * similarity * similarity);
            }
        }
    }
    Distance {
        differs,
        unrelated: differs && !related,
        cost: (cost * 1000.0) as i32,
    }
}

/// How much a check counts in the distance.
fn weight(check: &Check) -> f32 {
    match check.subject {
        Subject::Url | Subject::Target | Subject::Path => 3.0,
        Subject::Host => 2.0,
        // A body that is not JSON, or has another shape, is further off than one wrong value.
        Subject::Json | Subject::Xml
            if check.verdict == Verdict::No && !check.is_part && !check.is_alternative =>
        {
            2.0
        }
        _ => 1.0,
    }
}

/// How similar the expected and actual texts are, from 0 to 1, by their shared pairs of adjacent
/// letters and their common prefix.
fn similarity(check: &Check) -> f32 {
    if check.hint.is_some() {
        return 0.98;
    }
    if check.is_absent {
        return 0.0;
    }
    let (expected, actual) = (unquoted(&check.expected), unquoted(&check.actual));
    let (wanted, found) = (Bigrams::new(expected), Bigrams::new(actual));
    let shared = wanted.shared_with(&found);
    let both_ways = 2.0 * shared / (wanted.count() + found.count()).max(1.0);
    if check.expectation == Expectation::Partial {
        // Tests such as `contains` allow extra text in the value, so that counts for little.
        return 0.85 * shared / wanted.count().max(1.0) + 0.1 * both_ways;
    }
    let start = expected
        .bytes()
        .zip(actual.bytes())
        .take_while(|(a, b)| a == b);
    0.85 * both_ways + 0.1 * start.count() as f32 / expected.len().max(1) as f32
}

fn unquoted(shown: &str) -> &str {
    let inner = shown
        .split_once('"')
        .and_then(|(_, rest)| rest.rsplit_once('"'));
    inner.map_or(shown, |(inner, _)| inner)
}

/// The pairs of adjacent letters in a text, as a bit set of hashes that is compared in constant
/// time.
struct Bigrams([u64; 32]);

impl Bigrams {
    fn new(text: &str) -> Self {
        let mut bits = [0; 32];
        for pair in text.as_bytes().windows(2) {
            let [a, b] = [pair[0], pair[1]].map(|byte| usize::from(byte.to_ascii_lowercase()));
            let hash = (a * 83 + b) % 2048;
            bits[hash / 64] |= 1 << (hash % 64);
        }
        Self(bits)
    }

    fn count(&self) -> f32 {
        self.shared_with(self)
    }

    fn shared_with(&self, other: &Self) -> f32 {
        let words = self.0.iter().zip(other.0);
        words.map(|(a, b)| (a & b).count_ones()).sum::<u32>() as f32
    }
}
