//! Syntax that jaq's parser lacks or misreads, respelled as tokens that it accepts.
//!
//! Some become markers that no program can spell, which [`desugar`](super::desugar) then replaces.

use std::iter::Peekable;
use std::vec::IntoIter;

use jaq_core::load::lex::{StrPart, Tok, Token};

/// `as A ?// B` becomes `as [ALTERNATIVES, A, B]`.
pub(super) const ALTERNATIVES: &str = "$?//";
/// `a % b` becomes `a * REMAINDER * b`, because jaq binds `%` tighter than `*` and `/`.
pub(super) const REMAINDER: &str = "$%";

type Tokens<'a> = Vec<Token<&'a str>>;

pub(super) fn respell<'a>(program: &'a str, tokens: &mut Tokens<'a>) {
    let mut rest = std::mem::take(tokens).into_iter().peekable();
    while let Some(mut token) = rest.next() {
        respell_inside(program, &mut token);
        match (token.0, rest.peek()) {
            ("as", Some(Token(_, Tok::Var | Tok::Block(_)))) => {
                tokens.push(token);
                push_patterns(program, &mut rest, tokens);
            }
            ("%", _) if ends_operand(tokens.last()) => {
                tokens.extend([symbol("*"), Token(REMAINDER, Tok::Var), symbol("*")]);
            }
            (".", Some(Token(digits, Tok::Num))) => {
                let number = joined(program, token.0, digits);
                tokens.push(number.map_or(token, |number| Token(number, Tok::Num)));
                rest.next_if(|_| number.is_some());
            }
            _ => tokens.push(token),
        }
    }
}

fn respell_inside<'a>(program: &'a str, token: &mut Token<&'a str>) {
    match &mut token.1 {
        Tok::Block(tokens) => respell(program, tokens),
        Tok::Str(parts) => {
            for part in parts {
                if let StrPart::Term(token) = part {
                    respell_inside(program, token);
                }
            }
        }
        _ => {}
    }
}

/// A misplaced `%` is left as it is, so that the syntax error has its position.
fn ends_operand(token: Option<&Token<&str>>) -> bool {
    token.is_some_and(|Token(text, kind)| !matches!(kind, Tok::Sym) || text.starts_with(['.', '?']))
}

/// The text of both tokens, if nothing is between them, as in `.5`.
fn joined<'a>(program: &'a str, first: &str, second: &str) -> Option<&'a str> {
    let start = super::compile::offset_of(program, first)?;
    let is_adjacent = first.as_bytes().as_ptr_range().end == second.as_ptr();
    is_adjacent.then(|| &program[start..start + first.len() + second.len()])
}

/// Reads the pattern after `as`, and its alternatives.
fn push_patterns<'a>(
    program: &'a str,
    rest: &mut Peekable<IntoIter<Token<&'a str>>>,
    out: &mut Tokens<'a>,
) {
    let mut patterns = Vec::new();
    let mut stray = None;
    while let Some(mut pattern) = rest.next() {
        respell_inside(program, &mut pattern);
        split_named_patterns(&mut pattern);
        patterns.push(pattern);
        let Some(question_mark) = rest.next_if(|token| token.0 == "?") else {
            break;
        };
        if rest.next_if(|token| token.0 == "//").is_none() {
            stray = Some(question_mark);
            break;
        }
    }
    if patterns.len() > 1 {
        let mut list = vec![Token(ALTERNATIVES, Tok::Var)];
        list.extend(patterns.into_iter().flat_map(|item| [symbol(","), item]));
        list.push(symbol("]"));
        patterns = vec![Token("[", Tok::Block(list))];
    }
    out.extend(patterns.into_iter().chain(stray));
}

/// In a pattern, `{$a: [$b]}` becomes `{$a, a: [$b]}`.
fn split_named_patterns(pattern: &mut Token<&str>) {
    let Token(text, Tok::Block(tokens)) = pattern else {
        return;
    };
    if text.starts_with('(') {
        return;
    }
    for mut token in std::mem::take(tokens) {
        split_named_patterns(&mut token);
        if let (":", Some(&Token(variable, Tok::Var))) = (token.0, tokens.last()) {
            tokens.extend([symbol(","), Token(&variable[1..], Tok::Word)]);
        }
        tokens.push(token);
    }
}

fn symbol(text: &str) -> Token<&str> {
    Token(text, Tok::Sym)
}
