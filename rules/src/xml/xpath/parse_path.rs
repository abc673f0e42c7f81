//! The grammar of paths and steps.

use super::parse::{Parsed, expression, nodes, primary};
use super::{Axis, Expr, NodeTest, Step};
use crate::document::quote;
use crate::expression::Cursor;
use crate::xml::{Kind, Prefixes, is_name, is_name_char};

pub(super) fn path(cursor: &mut Cursor, prefixes: &Prefixes) -> Parsed {
    let mut steps = Vec::new();
    let mut start = match primary(cursor, prefixes)? {
        Some(expr) if cursor.after_space().starts_with(['[', '/']) => nodes(cursor, expr)?,
        Some(expr) => return Ok(expr),
        None if cursor.rest.starts_with('/') => {
            let starts_step = |c| is_name_char(c) || matches!(c, '*' | '@' | '/');
            if !cursor.rest[1..].trim_start().starts_with(starts_step) {
                cursor.next_char();
                return Ok(Expr::Root);
            }
            Expr::Root
        }
        None => {
            steps.push(step(cursor, prefixes)?);
            Expr::ContextNode
        }
    };
    if steps.is_empty() && cursor.after_space().starts_with('[') {
        start = Expr::Filter(Box::new(start), predicates(cursor, prefixes)?);
    }
    while cursor.eat_token("/") {
        if cursor.eat("/") {
            steps.push(any_node(Axis::DescendantOrSelf));
        }
        steps.push(step(cursor, prefixes)?);
    }
    Ok(Expr::Path(Box::new(start), steps))
}

fn step(cursor: &mut Cursor, prefixes: &Prefixes) -> Parsed<Step> {
    if cursor.eat_token("..") {
        return Ok(any_node(Axis::Parent));
    }
    if cursor.eat_token(".") {
        return Ok(any_node(Axis::Itself));
    }
    let axis = axis(cursor)?;
    let kind = match axis {
        Axis::Attribute => Kind::Attribute,
        _ => Kind::Element,
    };
    Ok(Step {
        axis,
        test: node_test(cursor, prefixes, kind)?,
        predicates: predicates(cursor, prefixes)?,
    })
}

fn any_node(axis: Axis) -> Step {
    Step {
        axis,
        test: NodeTest::default(),
        predicates: Vec::new(),
    }
}

fn axis(cursor: &mut Cursor) -> Parsed<Axis> {
    cursor.skip_space();
    if cursor.eat("@") {
        return Ok(Axis::Attribute);
    }
    let start = cursor.rest;
    let name = cursor.take_while(is_name_char);
    if !cursor.eat_token("::") {
        cursor.rest = start;
        return Ok(Axis::Child);
    }
    Axis::named(name).ok_or_else(|| match name {
        "namespace" => cursor.error_at(start, "this axis is not supported; use `namespace-uri()`"),
        _ => cursor.error_at(start, format!("there is no axis {}", quote(name))),
    })
}

/// A name or `*` tests for nodes of the kind `named`.
fn node_test(cursor: &mut Cursor, prefixes: &Prefixes, named: Kind) -> Parsed<NodeTest> {
    cursor.skip_space();
    let start = cursor.rest;
    let mut test = NodeTest {
        kind: Some(named),
        namespace: None,
        local_name: name_or_star(cursor)?,
    };
    let Some(name) = test.local_name.clone() else {
        return Ok(test);
    };
    if cursor.eat(":") {
        let cause = || format!("the prefix {} is not in `xmlns`", quote(&name));
        let namespace = prefixes
            .get(&name)
            .ok_or_else(|| cursor.error_at(start, cause()))?;
        test.namespace = Some(namespace.to_owned());
        test.local_name = name_or_star(cursor)?;
    } else if cursor.eat_token("(") {
        let cause = "a function cannot be a step; put the path inside it";
        test.kind = node_type(&name).ok_or_else(|| cursor.error_at(start, cause))?;
        test.local_name = None;
        if test.kind == Some(Kind::Instruction)
            && cursor.after_space().starts_with(['"', '\''])
            && let Some(Expr::Text(target)) = primary(cursor, prefixes)?
        {
            test.local_name = Some(target);
        }
        cursor.expect(")")?;
    }
    Ok(test)
}

fn name_or_star(cursor: &mut Cursor) -> Parsed<Option<String>> {
    let start = cursor.rest;
    if cursor.eat("*") {
        return Ok(None);
    }
    match cursor.take_while(is_name_char) {
        name if is_name(name) => Ok(Some(name.to_owned())),
        _ => Err(cursor.error_at(start, "expected a name")),
    }
}

/// The kind that a test such as `text()` accepts. `node()` accepts any.
pub(super) fn node_type(name: &str) -> Option<Option<Kind>> {
    match name {
        "node" => Some(None),
        "text" => Some(Some(Kind::Text)),
        "comment" => Some(Some(Kind::Comment)),
        "processing-instruction" => Some(Some(Kind::Instruction)),
        _ => None,
    }
}

fn predicates(cursor: &mut Cursor, prefixes: &Prefixes) -> Parsed<Vec<Expr>> {
    let mut predicates = Vec::new();
    while cursor.eat_token("[") {
        predicates.push(expression(cursor, prefixes)?);
        cursor.expect("]")?;
    }
    Ok(predicates)
}
