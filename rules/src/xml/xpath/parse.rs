//! The grammar of operators, literals and calls.

use super::Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
use super::Operator::{Add, And, Compare, Divide, Multiply, Or, Remainder, Subtract};
use super::{Expr, Function, Operator, Type, parse_path};
use crate::document::quote;
use crate::expression::{Cursor, ExpressionError};
use crate::xml::{Prefixes, is_name_char};

/// The loosest come first.
const OPERATORS: &[&[(&str, Operator)]] = &[
    &[("or", Or)],
    &[("and", And)],
    &[("=", Compare(Equal)), ("!=", Compare(NotEqual))],
    &[
        ("<=", Compare(LessOrEqual)),
        (">=", Compare(GreaterOrEqual)),
        ("<", Compare(Less)),
        (">", Compare(Greater)),
    ],
    &[("+", Add), ("-", Subtract)],
    &[("*", Multiply), ("div", Divide), ("mod", Remainder)],
];

pub(super) type Parsed<T = Expr> = Result<T, ExpressionError>;

pub(super) fn expression(cursor: &mut Cursor, prefixes: &Prefixes) -> Parsed {
    cursor.nested(|cursor| chain(cursor, prefixes, 0))
}

fn chain(cursor: &mut Cursor, prefixes: &Prefixes, level: usize) -> Parsed {
    let Some(operators) = OPERATORS.get(level) else {
        return unary(cursor, prefixes);
    };
    let (first, mut rest) = (chain(cursor, prefixes, level + 1)?, Vec::new());
    while let Some((_, operator)) = operators.iter().find(|(it, _)| eat_operator(cursor, it)) {
        rest.push((*operator, chain(cursor, prefixes, level + 1)?));
    }
    Ok(match rest.is_empty() {
        true => first,
        false => Expr::Chain(Box::new(first), rest),
    })
}

fn eat_operator(cursor: &mut Cursor, token: &str) -> bool {
    let after = cursor.after_space().strip_prefix(token);
    let is_in_name = token.starts_with(char::is_alphabetic)
        && after.is_some_and(|it| it.starts_with(is_name_char));
    !is_in_name && cursor.eat_token(token)
}

fn unary(cursor: &mut Cursor, prefixes: &Prefixes) -> Parsed {
    if cursor.eat_token("-") {
        let negated = cursor.nested(|cursor| unary(cursor, prefixes))?;
        return Ok(Expr::Negate(Box::new(negated)));
    }
    let first = parse_path::path(cursor, prefixes)?;
    if !cursor.after_space().starts_with('|') {
        return Ok(first);
    }
    let mut united = vec![nodes(cursor, first)?];
    while cursor.eat_token("|") {
        let next = parse_path::path(cursor, prefixes)?;
        united.push(nodes(cursor, next)?);
    }
    Ok(Expr::Union(united))
}

/// Refuses an expression of any other type.
pub(super) fn nodes(cursor: &Cursor, expr: Expr) -> Parsed {
    match expr.result_type() {
        Type::Nodes => Ok(expr),
        _ => Err(cursor.error("expected nodes before this, and not a value")),
    }
}

/// A literal, a call or a group, if one comes next.
pub(super) fn primary(cursor: &mut Cursor, prefixes: &Prefixes) -> Parsed<Option<Expr>> {
    cursor.skip_space();
    let start = cursor.rest;
    Ok(Some(match start.as_bytes() {
        [b'$', ..] => return Err(cursor.error("there are no variables")),
        [b'(', ..] => {
            cursor.next_char();
            let inner = expression(cursor, prefixes)?;
            cursor.expect(")").map(|()| inner)?
        }
        [b'"' | b'\'', ..] => {
            let mark = cursor.next_char();
            let text = cursor.take_while(|c| Some(c) != mark);
            (cursor.next_char()).ok_or_else(|| cursor.error("a string is never closed"))?;
            Expr::Text(text.to_owned())
        }
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let number = cursor
                .take_while(|c| c.is_ascii_digit() || c == '.')
                .parse();
            Expr::Number(number.map_err(|_| cursor.error_at(start, "this is not a number"))?)
        }
        _ => {
            let name = cursor.take_while(is_name_char);
            if name.is_empty() || parse_path::node_type(name).is_some() || !cursor.eat_token("(") {
                cursor.rest = start;
                return Ok(None);
            }
            call(cursor, prefixes, name, start)?
        }
    }))
}

fn call(cursor: &mut Cursor, prefixes: &Prefixes, name: &str, start: &str) -> Parsed {
    let Some((function, counts)) = Function::named(name) else {
        let cause = match name {
            "id" => "`id` is not supported; write `//*[@id='a']`".to_owned(),
            _ => format!("XPath 1.0 has no function {}", quote(name)),
        };
        return Err(cursor.error_at(start, cause));
    };
    let mut arguments = Vec::new();
    if !cursor.eat_token(")") {
        while arguments.is_empty() || cursor.eat_token(",") {
            let argument = expression(cursor, prefixes)?;
            arguments.push(match function.takes_nodes() {
                true => nodes(cursor, argument)?,
                false => argument,
            });
        }
        cursor.expect(")")?;
    }
    if !counts.contains(&arguments.len()) {
        let amount = if arguments.len() < *counts.start() {
            "few"
        } else {
            "many"
        };
        return Err(cursor.error_at(start, format!("`{name}` has too {amount} arguments")));
    }
    if arguments.is_empty() && counts.contains(&1) {
        arguments.push(Expr::ContextNode);
    }
    Ok(Expr::Call(function, arguments))
}
