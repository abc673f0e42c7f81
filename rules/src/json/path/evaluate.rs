//! Applies segments and selectors to a document.

use std::cell::RefCell;
use std::collections::HashMap;

use regex::Regex;

use super::{Segment, Selector};
use crate::budget::{Budget, BudgetError};
use crate::json::Json;

/// A value may be selected many times over, so a list can outgrow its document.
const MAX_SELECTED: usize = 4_000_000;

pub(super) struct Evaluation<'a, 'b> {
    pub(super) root: &'a Json,
    pub(super) budget: &'b Budget,
    /// The patterns that came from the document, and whether each is for `match`.
    pub(super) regexes: RefCell<HashMap<(String, bool), Option<Regex>>>,
}

impl<'a, 'b> Evaluation<'a, 'b> {
    pub(super) fn new(root: &'a Json, budget: &'b Budget) -> Self {
        Self {
            root,
            budget,
            regexes: RefCell::default(),
        }
    }

    pub(super) fn select(
        &self,
        segments: &[Segment],
        start: &'a Json,
    ) -> Result<Vec<&'a Json>, BudgetError> {
        (segments.iter()).try_fold(vec![start], |nodes, segment| self.apply(segment, &nodes))
    }

    pub(super) fn apply(
        &self,
        segment: &Segment,
        nodes: &[&'a Json],
    ) -> Result<Vec<&'a Json>, BudgetError> {
        self.budget.spend(1)?;
        let mut selected = Vec::new();
        // A stack, because filters would multiply the depth of a recursion.
        let mut pending: Vec<_> = nodes.iter().rev().copied().collect();
        while let Some(node) = pending.pop() {
            for selector in &segment.selectors {
                let before = selected.len();
                self.pick(selector, node, &mut selected)?;
                self.budget.spend(1 + selected.len() - before)?;
                if selected.len() > MAX_SELECTED {
                    return Err(BudgetError);
                }
            }
            if segment.is_descendant {
                pending.extend(children(node).rev());
            }
        }
        Ok(selected)
    }

    fn pick(
        &self,
        selector: &Selector,
        node: &'a Json,
        selected: &mut Vec<&'a Json>,
    ) -> Result<(), BudgetError> {
        match (selector, node) {
            (Selector::Name(name), Json::Object(members)) => {
                self.budget.spend(members.len() / 4)?;
                selected.extend(node.get(name));
            }
            (Selector::Wildcard, _) => selected.extend(children(node)),
            (Selector::Index(index), Json::Array(items)) => {
                let position = usize::try_from(from_start(*index, items)).ok();
                selected.extend(position.and_then(|position| items.get(position)));
            }
            (&Selector::Slice { start, end, step }, Json::Array(items)) if step != 0 => {
                // Going backwards, the bounds are the positions after the ones that are named.
                let (lower, upper, shift) = match step > 0 {
                    true => (start, end, 0),
                    false => (end, start, 1),
                };
                let bound =
                    |i| (from_start(i, items) + shift).clamp(0, items.len() as i64) as usize;
                let range = lower.map_or(0, bound)..upper.map_or(items.len(), bound);
                let slice = items.get(range).unwrap_or_default().iter();
                let stride = usize::try_from(step.unsigned_abs()).unwrap_or(usize::MAX);
                match step > 0 {
                    true => selected.extend(slice.step_by(stride)),
                    false => selected.extend(slice.rev().step_by(stride)),
                }
            }
            (Selector::Filter(filter), _) => {
                for child in children(node) {
                    selected.extend(self.passes(filter, child)?.then_some(child));
                }
            }
            _ => {}
        }
        Ok(())
    }
}

fn from_start(index: i64, items: &[Json]) -> i64 {
    if index < 0 {
        index + items.len() as i64
    } else {
        index
    }
}

fn children(node: &Json) -> impl DoubleEndedIterator<Item = &Json> {
    let (items, members): (&[Json], &[(String, Json)]) = match node {
        Json::Array(items) => (items, &[]),
        Json::Object(members) => (&[], members),
        _ => (&[], &[]),
    };
    items.iter().chain(members.iter().map(|(_, value)| value))
}
