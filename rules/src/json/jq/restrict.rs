//! Checks and rewrites of a program's syntax tree, for two costs that a run's budget cannot count.

use jaq_core::load::parse::{BinaryOp, Def, Term};

use super::JqErrorKind;
use super::walk::push_children;

/// To update `.a.b.c`, jaq keeps a copy of the rest of the path for each of its parts.
const MAX_PATH_PARTS: usize = 512;

pub(super) fn restrict(program: &mut Term<&str>) -> Result<(), JqErrorKind> {
    let mut pending = vec![program];
    while let Some(term) = pending.pop() {
        match term {
            Term::Def(definitions, _) => definitions.iter_mut().for_each(prevent_tail_calls),
            Term::Path(_, path) if path.0.len() > MAX_PATH_PARTS => {
                return Err(JqErrorKind::PathTooLong(MAX_PATH_PARTS));
            }
            _ => {}
        }
        push_children(term, &mut pending);
    }
    Ok(())
}

/// Appends `| .` to a definition that has a filter argument. With tail calls, `def f(g): f(g | .)`
/// builds an endless chain of closures without using stack, and dropping that chain overflows any
/// stack. Without tail calls, the stack limit stops it first.
fn prevent_tail_calls(definition: &mut Def<&str>) {
    if definition.args.iter().any(|arg| !arg.starts_with('$')) {
        let body = std::mem::take(&mut definition.body);
        definition.body = Term::BinOp(body.into(), BinaryOp::Pipe(None), Term::Id.into());
    }
}
