//! The four types, their conversions and their comparison.

use std::borrow::Cow;

use super::Comparison;
use super::evaluate::{Evaluated, Evaluation};
use crate::xml::{Kind, NodeId, is_space};

#[derive(Clone, Debug)]
pub(super) enum Value<'a> {
    /// In document order.
    Nodes(Vec<NodeId>),
    Boolean(bool),
    Number(f64),
    Text(Cow<'a, str>),
}

impl Value<'_> {
    pub(super) fn is_true(&self) -> bool {
        match self {
            Self::Nodes(nodes) => !nodes.is_empty(),
            Self::Boolean(value) => *value,
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::Text(text) => !text.is_empty(),
        }
    }
}

impl<'a> Evaluation<'a> {
    /// A node's string-value.
    pub(super) fn text_of(&self, id: NodeId) -> Evaluated<Cow<'a, str>> {
        let (xml, inside) = (self.xml, self.xml.inside(id));
        self.budget.spend(inside.len())?;
        self.budget.spend_on(xml.value(id))?;
        let mut text = Cow::Borrowed(xml.value(id));
        for inner in inside.filter(|&inner| xml.kind(inner) == Kind::Text) {
            self.budget.spend_on(xml.value(inner))?;
            text += xml.value(inner);
        }
        Ok(text)
    }

    pub(super) fn text(&self, value: Value<'a>) -> Evaluated<Cow<'a, str>> {
        let text = match value {
            Value::Nodes(nodes) => {
                return nodes.first().map_or(Ok("".into()), |&id| self.text_of(id));
            }
            Value::Boolean(value) => value.to_string().into(),
            Value::Number(f64::INFINITY) => "Infinity".into(),
            Value::Number(f64::NEG_INFINITY) => "-Infinity".into(),
            // Adding zero drops the sign of a negative zero.
            Value::Number(number) => (number + 0.0).to_string().into(),
            Value::Text(text) => text,
        };
        self.budget.spend_on(&text)?;
        Ok(text)
    }

    pub(super) fn number(&self, value: Value<'a>) -> Evaluated<f64> {
        Ok(match value {
            Value::Number(number) => number,
            Value::Boolean(value) => value.into(),
            other => to_number(&self.text(other)?),
        })
    }

    /// XPath 1.0, section 3.4: of a set of nodes, one that passes is enough.
    pub(super) fn compare(&self, a: Value<'a>, how: Comparison, b: Value<'a>) -> Evaluated<bool> {
        let has_boolean = [&a, &b].iter().any(|it| matches!(it, Value::Boolean(_)));
        let singles = |value: Value<'a>| -> Evaluated<Vec<Value<'a>>> {
            match value {
                Value::Nodes(_) if has_boolean => Ok(vec![Value::Boolean(value.is_true())]),
                Value::Nodes(ids) => ids
                    .iter()
                    .map(|&id| self.text_of(id).map(Value::Text))
                    .collect(),
                _ => Ok(vec![value]),
            }
        };
        let (left, right) = (singles(a)?, singles(b)?);
        for a in &left {
            for b in &right {
                if self.compare_singles(a, how, b)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn compare_singles(&self, a: &Value<'a>, how: Comparison, b: &Value<'a>) -> Evaluated<bool> {
        let number = |value: &Value<'a>| self.number(value.clone());
        let is_equal = || match (a, b) {
            (Value::Boolean(_), _) | (_, Value::Boolean(_)) => Ok(a.is_true() == b.is_true()),
            (Value::Text(a), Value::Text(b)) => self.budget.spend_on(a).map(|()| a == b),
            _ => Ok(number(a)? == number(b)?),
        };
        Ok(match how {
            Comparison::Equal => is_equal()?,
            Comparison::NotEqual => !is_equal()?,
            _ => how.accepts(number(a)?.partial_cmp(&number(b)?)),
        })
    }
}

/// XPath's numbers have no `+` and no exponent.
pub(super) fn to_number(text: &str) -> f64 {
    let text = text.trim_matches(is_space);
    let is_plain = text.bytes().all(|b| matches!(b, b'0'..=b'9' | b'.' | b'-'));
    text.parse().ok().filter(|_| is_plain).unwrap_or(f64::NAN)
}
