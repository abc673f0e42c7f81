//! jq programs, run by jaq within limits on time, memory and stack.
//!
//! jaq's own JSON type reorders keys on `del` and can grow without bound. So jaq runs on this
//! module's [`value::Value`], which keeps key order and spelling, and counts its memory against
//! the [`budget`].

mod alternatives;
mod arithmetic;
mod assign;
mod budget;
mod builtins;
mod compile;
mod convert;
mod delete;
mod desugar;
mod encoding;
mod error;
mod halt;
mod index;
mod number;
mod order;
mod pattern;
mod print;
mod reduce;
mod regex;
mod restrict;
mod sort;
mod term;
#[cfg(test)]
mod tests;
mod text;
mod thread;
mod tokens;
mod value;
mod walk;

use std::fmt;
use std::sync::Arc;

use jaq_core::data::{DataT, HasLut};
use jaq_core::{Ctx, Exn, Filter, Lut, Vars};

use super::tree::Tree;
use super::{EditError, EditLimits};
use budget::Allocation;
pub use error::{JqError, JqErrorKind, JqRunError};
use value::Value;

/// A compiled program.
pub(super) struct Jq {
    filter: Filter<Runtime>,
    /// Its table replaces the filter's own once a run is stopped. See [`halt`].
    halting: Arc<Filter<Runtime>>,
}

impl Jq {
    pub(super) fn compile(program: &str) -> Result<Self, JqError> {
        let filter = compile::compile(program)?;
        Ok(Self {
            halting: halt::filter_for(&filter)?,
            filter,
        })
    }

    pub(super) fn apply(&self, body: &[u8], limits: &EditLimits) -> Result<Vec<u8>, EditError> {
        let tree = Tree::parse(body, limits.max_depth)?;
        budget::run(
            limits,
            move || Value::from_tree(&tree),
            |input| self.run(input),
        )
    }

    fn run(&self, input: Value) -> Result<Vec<u8>, EditError> {
        let regexes = regex::Cache::default();
        let context = Context {
            program: self,
            regexes: &regexes,
            _allocation: Allocation::new(Context::BYTES),
        };
        let context = Ctx::new(context, Vars::new([]));
        let outputs = self.filter.id.run::<Runtime>((context, input));
        let mut outputs = outputs.map(|output| output.map_err(uncaught));
        let output = outputs.next().ok_or(JqRunError::NoValue)??;
        if outputs.next().transpose()?.is_some() {
            return Err(JqRunError::SeveralValues.into());
        }
        Ok(output.to_json()?.into_bytes())
    }
}

impl fmt::Debug for Jq {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Jq").finish_non_exhaustive()
    }
}

fn uncaught(exception: Exn<Value>) -> JqRunError {
    match exception.get_err().map(value::Error::into_val) {
        Ok(Value::String(message)) => JqRunError::Uncaught(message.as_str().to_owned()),
        Ok(value) => JqRunError::Uncaught(value.to_string()),
        Err(_) => JqRunError::Halted,
    }
}

/// Tells jaq which types to run on.
struct Runtime;

impl DataT for Runtime {
    type V<'a> = Value;
    type Data<'a> = Context<'a>;
}

#[derive(Clone)]
struct Context<'a> {
    program: &'a Jq,
    regexes: &'a regex::Cache,
    /// Each computation that jaq suspends owns a context, so this counts their memory.
    _allocation: Allocation,
}

impl Context<'_> {
    /// An estimate of one suspended computation's size.
    const BYTES: usize = 256;
}

impl<'a> HasLut<'a, Runtime> for Context<'a> {
    /// jaq calls this before it evaluates each term, so the limits are checked here.
    fn lut(&self) -> &'a Lut<Runtime> {
        match budget::step() {
            Ok(()) => &self.program.filter.lut,
            Err(_) => &self.program.halting.lut,
        }
    }
}
