//! Stopping a program that takes too much time, memory or stack.
//!
//! jaq cannot be interrupted, and its traits build values with no context at hand. So each run has
//! a thread of its own, with its budget in a thread-local, and is stopped by unwinding that
//! thread. A program's `try` cannot catch that, and no panic hook sees it.

use std::cell::{Cell, OnceCell};
use std::time::Instant;
use std::{panic, ptr, thread};

use super::failed;
use crate::json::{EditError, EditLimits};

/// Address space, mostly never touched. Dropping jaq's linked lists recurses with no hook, so
/// there is ample room beyond what evaluation may use.
const STACK_SIZE: usize = 256 << 20;
const MAX_STACK_USE: usize = 32 << 20;
/// See [`endless_path_step`].
const MAX_ENDLESS_PATH_STEPS: usize = 500_000;
/// Values on the way to the result may be deeper than the result, up to this.
const MAX_WORKING_DEPTH: usize = 4096;
/// So that a small `max_bytes` still leaves room to compute.
const BASE_MEMORY: usize = 8 << 20;
/// Roughly what an allocation costs besides its content.
pub(super) const OVERHEAD: usize = 96;

struct Budget {
    limits: EditLimits,
    started: Instant,
    stack_start: usize,
    max_memory: usize,
}

thread_local! {
    static BUDGET: OnceCell<Budget> = const { OnceCell::new() };
    static MEMORY: Cell<usize> = const { Cell::new(0) };
    static ENDLESS_PATH_STEPS: Cell<usize> = const { Cell::new(0) };
}

/// Runs `program` on `input` in a new thread. The budget starts once the input is built.
pub(super) fn run<I, O: Send>(
    limits: &EditLimits,
    input: impl FnOnce() -> I + Send,
    program: impl FnOnce(I) -> Result<O, EditError> + Send,
) -> Result<O, EditError> {
    on_large_stack(STACK_SIZE, || {
        let input = input();
        // The input, two working copies of it, and new data of twice the largest result.
        let room = BASE_MEMORY + 3 * MEMORY.get();
        let budget = Budget {
            limits: *limits,
            started: Instant::now(),
            stack_start: stack_position(),
            max_memory: limits.max_bytes.saturating_mul(2).saturating_add(room),
        };
        BUDGET.with(|cell| {
            cell.get_or_init(|| budget);
        });
        program(input)
    })?
}

pub(super) fn on_large_stack<T: Send>(
    size: usize,
    work: impl FnOnce() -> T + Send,
) -> Result<T, EditError> {
    thread::scope(|scope| {
        let builder = thread::Builder::new().name("jq".into()).stack_size(size);
        let worker = builder
            .spawn_scoped(scope, work)
            .map_err(|error| failed(format_args!("cannot start a thread: {error}")))?;
        worker.join().map_err(|payload| match payload.downcast() {
            Ok(error) => *error,
            Err(_) => failed("the interpreter panicked"),
        })
    })
}

pub(super) fn stop(error: EditError) -> ! {
    panic::resume_unwind(Box::new(error))
}

pub(super) fn limits() -> EditLimits {
    BUDGET
        .with(|cell| cell.get().map(|budget| budget.limits))
        .unwrap_or_default()
}

/// Checks the time and the stack.
pub(super) fn step() {
    check(|budget| {
        let limit = budget.limits.jq_time;
        if budget.started.elapsed() > limit {
            return Err(EditError::TooSlow { limit });
        }
        if budget.stack_start.abs_diff(stack_position()) > MAX_STACK_USE {
            return Err(failed("the program recurses too deeply"));
        }
        Ok(())
    });
}

/// Counts a step into `null` or into a slice. Only those can follow each other without end, and
/// in `path(f)` jaq links each into a list whose drop must fit the stack.
pub(super) fn endless_path_step() {
    ENDLESS_PATH_STEPS.set(ENDLESS_PATH_STEPS.get() + 1);
    if ENDLESS_PATH_STEPS.get() > MAX_ENDLESS_PATH_STEPS {
        stop(failed(format_args!(
            "the program took more than {MAX_ENDLESS_PATH_STEPS} path steps into null or slices"
        )));
    }
}

pub(super) fn check_string(len: usize) {
    check(|budget| budget.limits.check_size(len));
}

pub(super) fn check_depth(depth: usize) {
    if depth > MAX_WORKING_DEPTH {
        let limit = limits().max_depth;
        stop(EditError::TooDeep { limit });
    }
}

fn check(test: impl FnOnce(&Budget) -> Result<(), EditError>) {
    if let Some(Err(error)) = BUDGET.with(|cell| cell.get().map(test)) {
        stop(error);
    }
}

fn stack_position() -> usize {
    let marker = 0u8;
    ptr::from_ref(&marker).addr()
}

/// Memory that counts against the budget until this is dropped.
pub(super) struct Charge(usize);

impl Charge {
    pub(super) fn new(bytes: usize) -> Self {
        let mut charge = Self(0);
        charge.add(bytes);
        charge
    }

    pub(super) fn add(&mut self, bytes: usize) {
        let total = MEMORY.get().saturating_add(bytes);
        check(|budget| {
            let limit = budget.limits.max_bytes;
            if total > budget.max_memory {
                return Err(EditError::TooLarge { limit });
            }
            Ok(())
        });
        MEMORY.set(total);
        self.0 += bytes;
    }
}

impl Clone for Charge {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        MEMORY.set(MEMORY.get() - self.0);
    }
}
