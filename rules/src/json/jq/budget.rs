//! The limits on one run's time, memory and stack.
//!
//! jaq's traits build values without any context, so each run has its own thread and keeps its
//! budget in thread-locals.
//!
//! The first limit that is exceeded stops the run. Nothing unwinds, since a library user may build
//! with `panic = "abort"`. Instead the error is saved, every later check fails, and jaq is
//! [halted](super::halt). Code that cannot return an error may give a wrong value from then on,
//! because [`run`] discards the result and returns the saved error.

use std::cell::{Cell, OnceCell};
use std::ptr;
use std::time::Instant;

use jaq_core::Exn;

use super::{JqRunError, thread};
use crate::json::{EditError, EditLimits};

/// Address space, most of which is never touched. It is far above [`MAX_STACK_USE`] because
/// dropping jaq's linked lists recurses where nothing can check the stack.
const STACK_SIZE: usize = 256 << 20;
const MAX_STACK_USE: usize = 32 << 20;
/// See [`count_path_step`].
const MAX_PATH_STEPS: usize = 500_000;
/// Intermediate values may be nested deeper than the result, up to this depth.
const MAX_INTERMEDIATE_DEPTH: usize = 4096;
/// Every run gets this much, so that a small `max_bytes` still leaves room to compute.
const MIN_MEMORY: usize = 8 << 20;
/// Roughly the bytes that an allocation uses besides its content.
pub(super) const ALLOCATION_OVERHEAD: usize = 96;

struct Budget {
    limits: EditLimits,
    started: Instant,
    stack_start: usize,
    max_memory: usize,
}

/// The run has been stopped, and will end with this error.
#[derive(Clone)]
pub(super) struct StopError(EditError);

thread_local! {
    static BUDGET: OnceCell<Budget> = const { OnceCell::new() };
    static STOP: OnceCell<StopError> = const { OnceCell::new() };
    static MEMORY_USED: Cell<usize> = const { Cell::new(0) };
    static PATH_STEPS: Cell<usize> = const { Cell::new(0) };
}

/// Runs `program` on `input` in a new thread. The limits apply once the input is built.
pub(super) fn run<I, O: Send>(
    limits: &EditLimits,
    input: impl FnOnce() -> I + Send,
    program: impl FnOnce(I) -> Result<O, EditError> + Send,
) -> Result<O, EditError> {
    thread::with_stack_size(STACK_SIZE, || {
        let input = input();
        // Room for the input, two working copies of it, and new data of twice the largest result.
        let room = MIN_MEMORY + 3 * MEMORY_USED.get();
        let budget = Budget {
            limits: *limits,
            started: Instant::now(),
            stack_start: stack_position(),
            max_memory: limits.max_bytes.saturating_mul(2).saturating_add(room),
        };
        BUDGET.with(|cell| {
            cell.get_or_init(|| budget);
        });
        let result = program(input);
        check_running()?;
        result
    })?
}

/// Stops the run with `error`, unless it has already been stopped with another.
pub(super) fn stop(error: impl Into<EditError>) -> StopError {
    STOP.with(|cell| cell.get_or_init(|| StopError(error.into())).clone())
}

pub(super) fn limits() -> EditLimits {
    BUDGET
        .with(|cell| cell.get().map(|budget| budget.limits))
        .unwrap_or_default()
}

pub(super) fn check_running() -> Result<(), StopError> {
    STOP.with(|cell| cell.get().cloned()).map_or(Ok(()), Err)
}

/// Checks the time and the stack. Every loop that can run for long must call this.
pub(super) fn step() -> Result<(), StopError> {
    check(|budget| {
        let limit = budget.limits.jq_timeout;
        if budget.started.elapsed() > limit {
            return Err(EditError::TooSlow { limit });
        }
        if budget.stack_start.abs_diff(stack_position()) > MAX_STACK_USE {
            return Err(JqRunError::RecursionTooDeep.into());
        }
        Ok(())
    })
}

/// Counts a path step into `null` or into a slice, the only steps that can repeat without end.
/// In `path(f)` jaq adds each step to a linked list, and dropping a long one overflows the stack.
pub(super) fn count_path_step() -> Result<(), StopError> {
    PATH_STEPS.set(PATH_STEPS.get() + 1);
    if PATH_STEPS.get() > MAX_PATH_STEPS {
        return Err(stop(JqRunError::TooManyPathSteps(MAX_PATH_STEPS)));
    }
    Ok(())
}

pub(super) fn path_steps() -> usize {
    PATH_STEPS.get()
}

/// Forgets the steps since [`path_steps`] gave `count`.
pub(super) fn restore_path_steps(count: usize) {
    PATH_STEPS.set(count);
}

pub(super) fn check_string_len(len: usize) -> Result<(), StopError> {
    check(|budget| budget.limits.check_size(len))
}

pub(super) fn check_depth(depth: usize) -> Result<(), StopError> {
    if depth > MAX_INTERMEDIATE_DEPTH {
        let limit = limits().max_depth;
        return Err(stop(EditError::TooDeep { limit }));
    }
    Ok(())
}

/// Checks that there is room for this many more bytes.
pub(super) fn check_memory(bytes: usize) -> Result<(), StopError> {
    check(|budget| {
        let limit = budget.limits.max_bytes;
        if MEMORY_USED.get().saturating_add(bytes) > budget.max_memory {
            return Err(EditError::TooLarge { limit });
        }
        Ok(())
    })
}

fn check(test: impl FnOnce(&Budget) -> Result<(), EditError>) -> Result<(), StopError> {
    check_running()?;
    BUDGET.with(|cell| cell.get().map_or(Ok(()), test).map_err(stop))
}

fn stack_position() -> usize {
    let marker = 0u8;
    ptr::from_ref(&marker).addr()
}

impl From<StopError> for EditError {
    fn from(error: StopError) -> Self {
        error.0
    }
}

/// A program can catch this, but its handler halts. Nothing ever shows the error's value.
impl<V: Default> From<StopError> for jaq_core::Error<V> {
    fn from(_: StopError) -> Self {
        Self::new(V::default())
    }
}

impl<V> From<StopError> for Exn<'_, V> {
    fn from(_: StopError) -> Self {
        Self::halt(0)
    }
}

/// A number of bytes that count as used until this is dropped.
pub(super) struct Allocation(usize);

impl Allocation {
    /// If there is no room, the run is stopped, and the next check fails.
    pub(super) fn new(bytes: usize) -> Self {
        let mut allocation = Self(0);
        allocation.grow(bytes).ok();
        allocation
    }

    pub(super) fn bytes(&self) -> usize {
        self.0
    }

    pub(super) fn grow(&mut self, bytes: usize) -> Result<(), StopError> {
        check_memory(bytes)?;
        MEMORY_USED.set(MEMORY_USED.get() + bytes);
        self.0 += bytes;
        Ok(())
    }
}

impl Clone for Allocation {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        MEMORY_USED.set(MEMORY_USED.get() - self.0);
    }
}
