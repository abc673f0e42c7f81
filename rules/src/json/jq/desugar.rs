//! Terms that jaq lacks or runs differently from jq, rewritten as terms that it has.
//!
//! The variables that this introduces have a space in their names, so they cannot hide a program's own.

use std::mem::take;

use jaq_core::load::lex::StrPart;
use jaq_core::load::parse::BinaryOp;
use jaq_core::ops::Math;

use super::term::{Pattern, Term, binary, bind, string};
use super::tokens::REMAINDER;
use super::{alternatives, compile, reduce, walk};

const LOCATION: &str = "$__loc__";

pub(super) fn desugar<'a>(program: &'a str, root: &mut Term<'a>) {
    let mut pending = vec![root];
    while let Some(term) = pending.pop() {
        *term = rewrite(program, take(term));
        walk::push_children(term, &mut pending);
    }
}

fn rewrite<'a>(program: &'a str, term: Term<'a>) -> Term<'a> {
    match term {
        Term::BinOp(left, operator, right) => operation(*left, operator, *right),
        Term::Fold(name, source, pattern, mut arguments) => {
            if let ("reduce", [_, update]) = (name, &mut arguments[..]) {
                *update = Term::Call(reduce::STEP, vec![take(update)]);
            }
            let (source, pattern) = match pattern {
                Pattern::Arr(list) if alternatives::is_list(&list) => {
                    alternatives::for_fold(*source, list)
                }
                _ => (*source, pattern),
            };
            Term::Fold(name, source.into(), pattern, arguments)
        }
        Term::Var(name @ LOCATION) => location(program, name),
        Term::Obj(mut members) => {
            for (key, value) in &mut members {
                if let (Term::Var(LOCATION), None) = (&key, &value) {
                    *value = Some(std::mem::replace(key, string(&LOCATION[1..])));
                }
            }
            Term::Obj(members)
        }
        other => other,
    }
}

fn operation<'a>(left: Term<'a>, operator: BinaryOp<&'a str>, right: Term<'a>) -> Term<'a> {
    const OPERAND: &str = "$ operand";
    let modify = |target, change| Term::Call("_modify", vec![children_first(target), change]);
    let assign = |target, change, operand| bind(operand, OPERAND, modify(target, change));
    let combine = |operator| binary(Term::Id, operator, Term::Var(OPERAND));
    match (left, operator) {
        (target, BinaryOp::Update) => modify(target, right),
        (target, BinaryOp::Assign) => assign(target, Term::Var(OPERAND), right),
        (target, BinaryOp::UpdateMath(math)) => {
            assign(target, combine(BinaryOp::Math(math)), right)
        }
        (target, BinaryOp::UpdateAlt) => assign(target, combine(BinaryOp::Alt), right),
        (source, BinaryOp::Pipe(Some(Pattern::Arr(list)))) if alternatives::is_list(&list) => {
            alternatives::try_each(source, list, right)
        }
        (Term::BinOp(dividend, _, marker), _) if is_remainder(&marker) => {
            binary(*dividend, BinaryOp::Math(Math::Rem), right)
        }
        // As a path, jaq's `a // b` keeps the false outputs of `a` if any other is true.
        (left, BinaryOp::Alt) => binary(Term::Call("_truthy", vec![left]), BinaryOp::Alt, right),
        (left, operator) => binary(left, operator, right),
    }
}

/// Makes `..` in an assignment's target visit children before their parent. In jq's order,
/// `(.. | objects) |= del(.a)` goes on to the path `.a`, and so brings the key back.
fn children_first(mut target: Term) -> Term {
    let mut pending = vec![&mut target];
    while let Some(term) = pending.pop() {
        match term {
            Term::Recurse => *term = Term::Call("_children_first", Vec::new()),
            Term::BinOp(left, BinaryOp::Pipe(None) | BinaryOp::Comma, right) => {
                pending.extend([&mut **left, right]);
            }
            Term::Path(base, _) => pending.push(base),
            _ => {}
        }
    }
    target
}

fn is_remainder(term: &Term) -> bool {
    matches!(term, Term::Var(REMAINDER))
}

fn location<'a>(program: &str, variable: &str) -> Term<'a> {
    let before = &program[..compile::offset_of(program, variable).unwrap_or(0)];
    let line = before.split('\n').count().to_string();
    let line = Term::Str(None, line.chars().map(StrPart::Char).collect());
    Term::Call("_location", vec![line])
}
