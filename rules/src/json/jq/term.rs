//! Building jaq's syntax tree.

use jaq_core::load::lex::StrPart;
use jaq_core::load::parse::{self, BinaryOp};

pub(super) type Term<'a> = parse::Term<&'a str>;
pub(super) type Pattern<'a> = parse::Pattern<&'a str>;

pub(super) fn bind<'a>(source: Term<'a>, variable: &'a str, body: Term<'a>) -> Term<'a> {
    destructure(source, Pattern::Var(variable), body)
}

pub(super) fn destructure<'a>(source: Term<'a>, pattern: Pattern<'a>, body: Term<'a>) -> Term<'a> {
    binary(source, BinaryOp::Pipe(Some(pattern)), body)
}

pub(super) fn binary<'a>(left: Term<'a>, operator: BinaryOp<&'a str>, right: Term<'a>) -> Term<'a> {
    Term::BinOp(left.into(), operator, right.into())
}

pub(super) fn string(text: &str) -> Term<'_> {
    Term::Str(None, vec![StrPart::Str(text)])
}
