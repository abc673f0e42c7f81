//! Pairs the items of two arrays one to one, in any order.
//!
//! One object may fit several expected ones, so taking the first that fits is not enough. This
//! finds a maximum bipartite matching, by augmenting paths.

use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};
use std::mem::{self, Discriminant};

use super::JsonMatch;
use crate::budget::{Budget, BudgetError};
use crate::json::{Json, decimal};

/// The positions of the items that have no partner.
pub(super) struct Leftovers {
    pub(super) expected: Vec<usize>,
    pub(super) actual: Vec<usize>,
}

impl Leftovers {
    /// Stops once `limit` expected items are left over.
    pub(super) fn of(
        items: &[Json],
        expected: &[Json],
        how: JsonMatch,
        limit: usize,
        budget: &Budget,
    ) -> Result<Self, BudgetError> {
        budget.spend(4 * items.len())?;
        // Equal scalars are interchangeable, so they need no search.
        let (mut scalars, mut containers) = (HashMap::<_, Vec<usize>>::new(), Vec::new());
        for (position, item) in items.iter().enumerate() {
            match scalar_key(item, budget)? {
                Some(key) => scalars.entry(key).or_default().push(position),
                None => containers.push(position),
            }
        }
        let mut pairing = Pairing {
            fits: |wanted: usize, item: usize| how.test(&items[item], &expected[wanted], budget),
            budget,
            free: containers.iter().copied().collect(),
            containers,
            partners: vec![None; items.len()],
            fitting: HashMap::new(),
        };
        let mut unpaired = Vec::new();
        for (position, wanted) in expected.iter().enumerate() {
            let is_paired = match scalar_key(wanted, budget)? {
                Some(key) => scalars.get_mut(&key).and_then(Vec::pop).is_some(),
                None => pairing.take_free(position)? || pairing.rearrange_for(position)?,
            };
            unpaired.extend((!is_paired).then_some(position));
            if unpaired.len() == limit {
                break;
            }
        }
        let mut actual: Vec<_> = (scalars.into_values().flatten().chain(pairing.free)).collect();
        actual.sort_unstable();
        Ok(Self {
            expected: unpaired,
            actual,
        })
    }
}

type ScalarKey<'a> = (Discriminant<Json>, Cow<'a, str>);

fn scalar_key<'a>(json: &'a Json, budget: &Budget) -> Result<Option<ScalarKey<'a>>, BudgetError> {
    let text: Cow<str> = match json {
        Json::Array(_) | Json::Object(_) => return Ok(None),
        Json::String(text) => text.into(),
        Json::Number(text) => {
            budget.spend_on(text)?;
            decimal::canonical(text).into()
        }
        Json::Bool(true) => "true".into(),
        Json::Bool(false) | Json::Null => "".into(),
    };
    budget.spend_on(&text)?;
    Ok(Some((mem::discriminant(json), text)))
}

/// The pairs of arrays and objects so far.
struct Pairing<'a, F> {
    /// Takes an expected item, and then one of the document.
    fits: F,
    budget: &'a Budget,
    containers: Vec<usize>,
    free: VecDeque<usize>,
    /// The expected item that each item of the document is paired with.
    partners: Vec<Option<usize>>,
    /// All the items that fit an expected one, once a search has needed them.
    fitting: HashMap<usize, Vec<usize>>,
}

impl<F: Fn(usize, usize) -> Result<bool, BudgetError>> Pairing<'_, F> {
    fn take_free(&mut self, wanted: usize) -> Result<bool, BudgetError> {
        for (position, &item) in self.free.iter().enumerate() {
            if (self.fits)(wanted, item)? {
                self.partners[item] = Some(wanted);
                self.free.remove(position);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Searches, breadth first, for a chain of partners that can each move on to another item.
    fn rearrange_for(&mut self, newcomer: usize) -> Result<bool, BudgetError> {
        // Each item that is reached has who asks for it, and the item that they would give up.
        let mut reached = HashMap::new();
        let mut queue = VecDeque::from([(newcomer, None)]);
        while let Some((wanted, held)) = queue.pop_front() {
            self.find_fitting(wanted)?;
            for &item in &self.fitting[&wanted] {
                self.budget.spend(1)?;
                if reached.contains_key(&item) {
                    continue;
                }
                reached.insert(item, (wanted, held));
                if let Some(partner) = self.partners[item] {
                    queue.push_back((partner, Some(item)));
                    continue;
                }
                self.free.retain(|&free| free != item);
                let mut next = Some(item);
                while let Some(item) = next {
                    let (wanted, held) = reached[&item];
                    (self.partners[item], next) = (Some(wanted), held);
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn find_fitting(&mut self, wanted: usize) -> Result<(), BudgetError> {
        if !self.fitting.contains_key(&wanted) {
            let mut fitting = Vec::new();
            for &item in &self.containers {
                fitting.extend((self.fits)(wanted, item)?.then_some(item));
            }
            self.fitting.insert(wanted, fitting);
        }
        Ok(())
    }
}
