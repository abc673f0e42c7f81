//! Ending a program from outside, which jaq has no API for.
//!
//! jaq compiles a program to a table of terms, and asks for that table before it evaluates each
//! one. Once a run is stopped, it is given a table in which every term halts. A program's `try`
//! cannot catch a halt, and no loop or recursion can continue without evaluating a term.
//!
//! jaq does not document this, so `Cargo.toml` bounds its version, and `tests/assumptions.rs`
//! tests each assumption.

use jaq_core::box_iter::box_once;
use jaq_core::load::parse::{Def, Term};
use jaq_core::native::v;
use jaq_core::{Exn, Filter, Lut, Native};

use super::{JqError, Runtime, builtins, compile};

/// A little more than the built-in definitions alone compile to.
const MIN_TERMS: usize = 3000;
const HALT: &str = "halt";

/// A halting table with an entry for each term and each native filter of `program`.
pub(super) fn table_for(program: &Filter<Runtime>) -> Result<Lut<Runtime>, JqError> {
    let mut terms = MIN_TERMS;
    loop {
        let halting = halting_filter(terms)?;
        // A table's length is private, but a filter's entry point is its last term.
        if halting.id >= program.id {
            return Ok(halting.lut);
        }
        terms *= 2;
    }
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
