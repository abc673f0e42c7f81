//! A limit on the work of one test, whose cost could otherwise grow much faster than the body.

use std::cell::Cell;

/// A step is about one visit to a value or a node.
const MIN_STEPS: usize = 2_000_000;
const STEPS_PER_BODY_BYTE: usize = 16;
const MAX_STEPS: usize = 50_000_000;
const TEXT_BYTES_PER_STEP: usize = 4;

/// The steps that are left.
#[derive(Debug)]
pub(crate) struct Budget(Cell<usize>);

/// The work was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("not tested: it takes too many steps on this body")]
pub(crate) struct BudgetError;

impl Budget {
    /// It grows with the body, as only a large body is matched off the runtime's threads.
    pub(crate) fn for_body(bytes: usize) -> Self {
        let earned = bytes.saturating_mul(STEPS_PER_BODY_BYTE);
        Self(Cell::new(earned.saturating_add(MIN_STEPS).min(MAX_STEPS)))
    }

    /// For work that is linear anyway.
    pub(crate) fn unlimited() -> Self {
        Self(Cell::new(usize::MAX))
    }

    pub(crate) fn spend(&self, steps: usize) -> Result<(), BudgetError> {
        let left = self.0.get().checked_sub(steps).ok_or(BudgetError)?;
        self.0.set(left);
        Ok(())
    }

    /// Pays for reading or copying a text.
    pub(crate) fn spend_on(&self, text: &str) -> Result<(), BudgetError> {
        self.spend(1 + text.len() / TEXT_BYTES_PER_STEP)
    }
}
