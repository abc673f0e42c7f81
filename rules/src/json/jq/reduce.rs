//! The step of `reduce`. jq goes on with its last output, or with `null` if it has none. jaq would
//! go on once for each output.

use jaq_core::box_iter::box_once;
use jaq_core::native::Fun;
use jaq_core::{Bind, Native};

use super::Runtime;
use super::value::Value;

pub(super) const STEP: &str = "_reduce_step";

pub(super) fn step() -> Fun<Runtime> {
    let native = Native::<Runtime>::new(|(mut context, state)| {
        let (update, context) = context.pop_fun();
        let mut outputs = update.run((context, state));
        box_once(outputs.try_fold(Value::Null, |_, output| output))
    })
    .with_paths(|(mut context, state)| {
        let (update, context) = context.pop_fun();
        let mut outputs = update.paths((context, state));
        let last = outputs.try_fold(None, |_, output| output.map(Some));
        Box::new(last.transpose().into_iter())
    });
    (STEP, [Bind::Fun(())].into(), native)
}
