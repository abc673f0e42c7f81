//! Visiting a program's syntax tree without recursion.

use jaq_core::load::lex::StrPart;
use jaq_core::load::parse::{BinaryOp, Pattern, Term};
use jaq_core::path::Part;

pub(super) fn push_children<'t, S>(term: &'t mut Term<S>, out: &mut Vec<&'t mut Term<S>>) {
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
                push_pattern_keys(pattern, out);
            }
        }
        Term::Fold(_, source, pattern, arguments) => {
            out.push(source);
            push_pattern_keys(pattern, out);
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

fn push_pattern_keys<'t, S>(pattern: &'t mut Pattern<S>, out: &mut Vec<&'t mut Term<S>>) {
    match pattern {
        Pattern::Var(_) => {}
        Pattern::Arr(items) => items
            .iter_mut()
            .for_each(|item| push_pattern_keys(item, out)),
        Pattern::Obj(members) => {
            for (key, value) in members {
                out.push(key);
                push_pattern_keys(value, out);
            }
        }
    }
}
