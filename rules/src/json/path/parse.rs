//! The grammar of queries, segments and selectors.

use super::{Query, Segment, Selector, literal, parse_filter};
use crate::expression::{Cursor, ExpressionError};

/// Reads from a `$` or `@`.
pub(super) fn query(cursor: &mut Cursor) -> Result<Query, ExpressionError> {
    let is_relative = cursor.eat("@");
    if !is_relative && !cursor.eat("$") {
        return Err(cursor.error("expected a query, which starts with `@` or `$`"));
    }
    let mut segments = Vec::new();
    while cursor.after_space().starts_with(['.', '[']) {
        cursor.skip_space();
        segments.push(segment(cursor)?);
    }
    Ok(Query {
        is_relative,
        segments,
    })
}

fn segment(cursor: &mut Cursor) -> Result<Segment, ExpressionError> {
    let is_descendant = cursor.eat("..");
    let selectors = if cursor.eat("[") {
        bracketed(cursor)?
    } else {
        _ = is_descendant || cursor.eat(".");
        vec![shorthand(cursor)?]
    };
    Ok(Segment {
        is_descendant,
        selectors,
    })
}

fn shorthand(cursor: &mut Cursor) -> Result<Selector, ExpressionError> {
    if cursor.eat("*") {
        return Ok(Selector::Wildcard);
    }
    let start = cursor.rest;
    let name = cursor.take_while(|c| c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii());
    if name.is_empty() || name.starts_with(|c: char| c.is_ascii_digit()) {
        return Err(cursor.error_at(start, "expected a name or `*`"));
    }
    if cursor.rest.starts_with('-') {
        return Err(cursor.error("a name with `-` needs brackets, as in `['a-b']`"));
    }
    Ok(Selector::Name(name.to_owned()))
}

fn bracketed(cursor: &mut Cursor) -> Result<Vec<Selector>, ExpressionError> {
    let mut selectors = vec![selector(cursor)?];
    while cursor.eat_token(",") {
        selectors.push(selector(cursor)?);
    }
    cursor.expect("]")?;
    Ok(selectors)
}

fn selector(cursor: &mut Cursor) -> Result<Selector, ExpressionError> {
    cursor.skip_space();
    if cursor.eat("*") {
        return Ok(Selector::Wildcard);
    }
    if cursor.eat("?") {
        return parse_filter::filter(cursor).map(Selector::Filter);
    }
    if cursor.rest.starts_with(['\'', '"']) {
        return literal::string(cursor).map(Selector::Name);
    }
    let start = literal::index(cursor)?;
    if !cursor.eat_token(":") {
        let error = || cursor.error("expected a quoted name, an index, a slice, `*` or `?`");
        return start.map(Selector::Index).ok_or_else(error);
    }
    let end = literal::index(cursor)?;
    let step = match cursor.eat_token(":") {
        true => literal::index(cursor)?.unwrap_or(1),
        false => 1,
    };
    Ok(Selector::Slice { start, end, step })
}
