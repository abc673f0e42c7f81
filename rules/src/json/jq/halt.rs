//! Ending a program from outside, which jaq has no API for.
//!
//! jaq compiles a program to a table of terms, and asks for that table before it evaluates each
//! one. Once a run is stopped, it is given a table in which every term halts. A program's `try`
//! cannot catch a halt, and no loop or recursion can continue without evaluating a term.
//!
//! jaq does not document this, so `Cargo.toml` bounds its version, and `tests/assumptions.rs`
//! tests each assumption.

use std::sync::{Arc, LazyLock};

use jaq_core::box_iter::box_once;
use jaq_core::load::parse::{Def, Term};
use jaq_core::native::v;
use jaq_core::{Exn, Filter, Native};

use super::{JqError, Runtime, builtins, compile};

/// A little more than the built-in definitions alone compile to.
const MIN_TERMS: usize = 4000;
const HALT: &str = "halt";

/// All but the largest programs share this one, because it costs as much as a program does.
static SHARED: LazyLock<Result<Arc<Filter<Runtime>>, JqError>> =
    LazyLock::new(|| halting_filter(MIN_TERMS).map(Arc::new));

/// A filter whose table halts, with an entry for each term and each native filter of `program`.
pub(super) fn filter_for(program: &Filter<Runtime>) -> Result<Arc<Filter<Runtime>>, JqError> {
    let (mut halting, mut terms) = (SHARED.clone()?, MIN_TERMS);
    // A table's length is private, but a filter's entry point is its last term.
    while halting.id < program.id {
        terms *= 2;
        halting = Arc::new(halting_filter(terms)?);
    }
    Ok(halting)
}

/// Each `def _: halt;` compiles to one term.
fn halting_filter(terms: usize) -> Result<Filter<Runtime>, JqError> {
    let definition = |_| Def {
        name: "_",
        args: Vec::new(),
        body: Term::Call(HALT, Vec::new()),
    };
    let halt = |_| {
        let native = Native::new(|_| box_once(Err(Exn::halt(0))))
            .with_paths(|_| box_once(Err(Exn::halt(0))))
            .with_update(|_, _| box_once(Err(Exn::halt(0))));
        (HALT, v(0), native)
    };
    let natives = builtins::natives().map(halt);
    compile::link("", (0..terms).map(definition), natives, HALT)
}
