//! The grammar and the types of filters.

use super::{Comparison, Filter, Operand, i_regexp, literal, parse};
use crate::expression::{Cursor, ExpressionError};
use crate::json::Json;

const COMPARISONS: [(&str, Comparison); 6] = [
    ("==", Comparison::Equal),
    ("!=", Comparison::NotEqual),
    ("<=", Comparison::LessOrEqual),
    (">=", Comparison::GreaterOrEqual),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

pub(super) fn filter(cursor: &mut Cursor) -> Result<Filter, ExpressionError> {
    let all = |cursor: &mut Cursor| joined(cursor, "&&", basic).map(Filter::All);
    cursor.nested(|cursor| joined(cursor, "||", all).map(Filter::Any))
}

fn joined(
    cursor: &mut Cursor,
    operator: &str,
    parse: impl Fn(&mut Cursor) -> Result<Filter, ExpressionError>,
) -> Result<Vec<Filter>, ExpressionError> {
    let mut filters = vec![parse(cursor)?];
    while cursor.eat_token(operator) {
        filters.push(parse(cursor)?);
    }
    Ok(filters)
}

fn basic(cursor: &mut Cursor) -> Result<Filter, ExpressionError> {
    if !cursor.eat_token("!") {
        return positive(cursor);
    }
    let start = cursor.after_space();
    match positive(cursor)? {
        Filter::Compare(..) => Err(cursor.error_at(start, "a comparison after `!` needs `( )`")),
        inner => Ok(Filter::Not(Box::new(inner))),
    }
}

fn positive(cursor: &mut Cursor) -> Result<Filter, ExpressionError> {
    cursor.skip_space();
    if cursor.eat("(") {
        let inner = filter(cursor)?;
        return cursor.expect(")").map(|()| inner);
    }
    let is_whole = cursor.eat("match(");
    if is_whole || cursor.eat("search(") {
        return regex(cursor, is_whole);
    }
    let start = cursor.rest;
    let left = if start.starts_with(['@', '$']) {
        let query = parse::query(cursor)?;
        if !cursor.after_space().starts_with(['=', '!', '<', '>']) {
            return Ok(Filter::Exists(query));
        }
        singular(query).map_err(|cause| cursor.error_at(start, cause))?
    } else {
        operand(cursor)?
    };
    match COMPARISONS
        .iter()
        .find(|(token, _)| cursor.eat_token(token))
    {
        Some(&(_, comparison)) => Ok(Filter::Compare(left, comparison, operand(cursor)?)),
        None if cursor.eat_token("=~") => {
            Err(cursor.error("there is no `=~`; write `search(@.name, 'regex')`"))
        }
        None => Err(cursor.error_at(cursor.after_space(), "expected a comparison, such as `==`")),
    }
}

fn regex(cursor: &mut Cursor, is_whole: bool) -> Result<Filter, ExpressionError> {
    let text = operand(cursor)?;
    cursor.expect(",")?;
    let start = cursor.after_space();
    let pattern = operand(cursor)?;
    cursor.expect(")")?;
    let Operand::Literal(Json::String(source)) = &pattern else {
        return Ok(Filter::SentRegex {
            text,
            pattern,
            is_whole,
        });
    };
    match i_regexp::compile(source, is_whole) {
        Some(regex) => Ok(Filter::Regex(text, regex)),
        None => Err(cursor.error_at(start, "this regex is invalid or too large")),
    }
}

fn operand(cursor: &mut Cursor) -> Result<Operand, ExpressionError> {
    cursor.skip_space();
    let start = cursor.rest;
    if start.starts_with(['@', '$']) {
        return singular(parse::query(cursor)?).map_err(|cause| cursor.error_at(start, cause));
    }
    let name = cursor.take_while(|c| c.is_ascii_alphanumeric() || c == '_');
    if name.is_empty() || !cursor.eat("(") {
        cursor.rest = start;
        return literal::value(cursor).map(Operand::Literal);
    }
    cursor.skip_space();
    let call = match name {
        "length" => Operand::Length(Box::new(cursor.nested(operand)?)),
        "count" => Operand::Count(parse::query(cursor)?),
        "value" => Operand::Value(parse::query(cursor)?),
        _ => return Err(cursor.error_at(start, "only `length`, `count` and `value` give a value")),
    };
    cursor.expect(")").map(|()| call)
}

fn singular(query: super::Query) -> Result<Operand, &'static str> {
    match query.is_singular() {
        true => Ok(Operand::Value(query)),
        false => Err("this query may select several values, but one is needed"),
    }
}
