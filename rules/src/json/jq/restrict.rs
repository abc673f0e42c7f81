//! Ruling out, in a program's syntax tree, the two costs that no budget can see at run time.

use jaq_core::load::lex::StrPart;
use jaq_core::load::parse::{BinaryOp, Def, Pattern, Term};
use jaq_core::path::Part;

/// To update `.a.b.c`, jaq holds a copy of the rest of the path for each of its parts.
const MAX_PATH_LEN: usize = 512;

pub(super) fn restrict(program: &mut Term<&str>) -> Result<(), String> {
    let mut pending = vec![program];
    while let Some(term) = pending.pop() {
        match term {
            Term::Def(definitions, _) => definitions.iter_mut().for_each(limit_tail_calls),
            Term::Path(_, path) if path.0.len() > MAX_PATH_LEN => {
                return Err(format!("a path may have at most {MAX_PATH_LEN} parts"));
            }
            _ => {}
        }
        push_children(term, &mut pending);
    }
    Ok(())
}

/// With tail calls, `def f(g): f(g | .)` links closures into an ever longer chain while using no
/// stack, and dropping that chain overflows any stack. Without, the stack budget ends it first.
fn limit_tail_calls(definition: &mut Def<&str>) {
    if definition.args.iter().any(|arg| !arg.starts_with('$')) {
        let body = std::mem::take(&mut definition.body);
        definition.body = Term::BinOp(body.into(), BinaryOp::Pipe(None), Term::Id.into());
    }
}

fn push_children<'t, S>(term: &'t mut Term<S>, out: &mut Vec<&'t mut Term<S>>) {
    match term {
        Term::Id | Term::Recurse | Term::Num(_) | Term::Break(_) | Term::Var(_) => {}
        Term::Str(_, parts) => out.extend(parts.iter_mut().filter_map(|part| match part {
            StrPart::Term(term) => Some(term),
            _ => None,
        })),
        Term::Arr(items) => out.extend(items.as_deref_mut()),
        Term::Obj(members) => {
            for (key, value) in members {
                out.push(key);
                out.extend(value);
            }
        }
        Term::Neg(inner) | Term::Label(_, inner) => out.push(inner),
        Term::BinOp(left, operator, right) => {
            out.extend([&mut **left, right]);
            if let BinaryOp::Pipe(Some(pattern)) = operator {
                push_keys(pattern, out);
            }
        }
        Term::Fold(_, source, pattern, arguments) => {
            out.push(source);
            push_keys(pattern, out);
            out.extend(arguments);
        }
        Term::TryCatch(body, handler) => {
            out.push(body);
            out.extend(handler.as_deref_mut());
        }
        Term::IfThenElse(branches, otherwise) => {
            out.extend(branches.iter_mut().flat_map(|(test, then)| [test, then]));
            out.extend(otherwise.as_deref_mut());
        }
        Term::Def(definitions, rest) => {
            out.extend(
                definitions
                    .iter_mut()
                    .map(|definition| &mut definition.body),
            );
            out.push(rest);
        }
        Term::Call(_, arguments) => out.extend(arguments),
        Term::Path(base, path) => {
            out.push(base);
            for (part, _) in &mut path.0 {
                match part {
                    Part::Index(index) => out.push(index),
                    Part::Range(from, to) => out.extend(from.iter_mut().chain(to)),
                }
            }
        }
    }
}

fn push_keys<'t, S>(pattern: &'t mut Pattern<S>, out: &mut Vec<&'t mut Term<S>>) {
    match pattern {
        Pattern::Var(_) => {}
        Pattern::Arr(items) => items.iter_mut().for_each(|item| push_keys(item, out)),
        Pattern::Obj(members) => {
            for (key, value) in members {
                out.push(key);
                push_keys(value, out);
            }
        }
    }
}
