//! jq programs, run by jaq within a budget.
//!
//! jaq's own JSON type reorders keys on `del` and can grow without bound, so jaq runs on the
//! [`value::Value`] of this module, which keeps order and spelling and pays into the [`budget`].

mod arithmetic;
mod budget;
mod builtins;
mod compile;
mod convert;
mod delete;
mod index;
mod number;
mod order;
mod print;
mod regex;
mod restrict;
#[cfg(test)]
mod tests;
mod text;
mod value;

use std::fmt;

use jaq_core::data::{DataT, HasLut};
use jaq_core::{Ctx, Filter, Lut, Vars};

use super::tree::Tree;
use super::{EditError, EditLimits};
use budget::Charge;
use value::Value;

pub(super) struct Jq(Filter<Runtime>);

/// Why a jq program does not compile.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct JqError {
    /// Where in the program, in bytes.
    pub offset: usize,
    /// What is wrong there.
    pub message: String,
}

impl Jq {
    pub(super) fn compile(program: &str) -> Result<Self, JqError> {
        compile::compile(program).map(Self)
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
            lut: &self.0.lut,
            regexes: &regexes,
            _charge: Charge::new(Context::COST),
        };
        let outputs = self
            .0
            .id
            .run::<Runtime>((Ctx::new(context, Vars::new([])), input));
        let mut outputs = outputs.map(|output| {
            output.map_err(
                |exception| match exception.get_err().map(value::Error::into_val) {
                    Ok(Value::String(message)) => failed(message.as_str()),
                    Ok(value) => failed(value),
                    Err(_) => failed("the program stopped without a value"),
                },
            )
        });
        let Some(output) = outputs.next().transpose()? else {
            return Err(failed(
                "the program yielded no value; it must yield exactly one",
            ));
        };
        if outputs.next().transpose()?.is_some() {
            return Err(failed(
                "the program yielded several values; it must yield exactly one",
            ));
        }
        Ok(output.to_json().into_bytes())
    }
}

impl fmt::Debug for Jq {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Jq").finish_non_exhaustive()
    }
}

fn failed(cause: impl fmt::Display) -> EditError {
    EditError::failed(format_args!("jq: {cause}"))
}

/// Tells jaq which types to run on.
struct Runtime;

impl DataT for Runtime {
    type V<'a> = Value;
    type Data<'a> = Context<'a>;
}

#[derive(Clone)]
struct Context<'a> {
    lut: &'a Lut<Runtime>,
    regexes: &'a regex::Cache,
    /// Each computation that jaq suspends holds a context, so this pays for their memory.
    _charge: Charge,
}

impl Context<'_> {
    const COST: usize = 256;
}

impl<'a> HasLut<'a, Runtime> for Context<'a> {
    /// jaq asks for this at each step, which is the only hook that it offers.
    fn lut(&self) -> &'a Lut<Runtime> {
        budget::step();
        self.lut
    }
}
