//! The destructuring alternative `?//`, rewritten with `try`.

use jaq_core::load::parse::{BinaryOp, Def};

use super::term::{Pattern, Term, binary, bind, destructure, string};
use super::tokens::ALTERNATIVES;

/// Whether an array pattern's items are a list of alternatives, after its marker.
pub(super) fn is_list(list: &[Pattern]) -> bool {
    matches!(list, [Pattern::Var(ALTERNATIVES), ..])
}

/// `source as A ?// B | body`. An error in a pattern or in the body moves on to the next pattern.
/// Each passes on an object of its variables, in which those of the other patterns are `null`.
pub(super) fn try_each<'a>(
    source: Term<'a>,
    mut list: Vec<Pattern<'a>>,
    body: Term<'a>,
) -> Term<'a> {
    const BODY: &str = " body";
    const BOUND: &str = "$ bound";
    const INPUT: &str = "$ input";
    const SOURCE: &str = "$ source";
    let patterns = list.split_off(1);
    // A definition, because a copy for each pattern would double with each level of nesting.
    let definition = Def {
        name: BODY,
        args: vec![BOUND],
        body: destructure(Term::Var(BOUND), unpack(&patterns), body),
    };
    let attempts = patterns.into_iter().rev().map(|pattern| {
        let bound = pack(std::slice::from_ref(&pattern));
        destructure(Term::Var(SOURCE), pattern, Term::Call(BODY, vec![bound]))
    });
    let attempts = attempts.reduce(|later, attempt| {
        let retry = binary(Term::Var(INPUT), BinaryOp::Pipe(None), later);
        Term::TryCatch(attempt.into(), Some(retry.into()))
    });
    let attempts = Term::Def(vec![definition], attempts.unwrap_or_default().into());
    bind(source, SOURCE, bind(Term::Id, INPUT, attempts))
}

/// The source and the single pattern for `reduce source as A ?// B (...)` or for `foreach`.
pub(super) fn for_fold<'a>(source: Term<'a>, list: Vec<Pattern<'a>>) -> (Term<'a>, Pattern<'a>) {
    let (bound, pattern) = (pack(&list[1..]), unpack(&list[1..]));
    (try_each(source, list, bound), pattern)
}

/// `{$a, $b}` as a value.
fn pack<'a>(patterns: &[Pattern<'a>]) -> Term<'a> {
    let names = variables(patterns).into_iter();
    Term::Obj(names.map(|name| (Term::Var(name), None)).collect())
}

/// `{$a, $b}` as a pattern.
fn unpack<'a>(patterns: &[Pattern<'a>]) -> Pattern<'a> {
    let field = |name: &'a str| (string(&name[1..]), Pattern::Var(name));
    Pattern::Obj(variables(patterns).into_iter().map(field).collect())
}

fn variables<'a>(patterns: &[Pattern<'a>]) -> Vec<&'a str> {
    let (mut names, mut pending) = (Vec::new(), Vec::from_iter(patterns));
    while let Some(pattern) = pending.pop() {
        match pattern {
            Pattern::Var(name) => names.push(*name),
            Pattern::Arr(items) => pending.extend(items),
            Pattern::Obj(members) => pending.extend(members.iter().map(|(_, value)| value)),
        }
    }
    names.sort_unstable();
    names.dedup();
    names
}
