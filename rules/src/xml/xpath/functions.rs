//! The core function library (XPath 1.0, section 4).

use std::collections::HashMap;

use super::evaluate::{Context, Evaluated, Evaluation};
use super::value::to_number;
use super::{Axis, Expr, Function, Value};
use crate::xml::{NodeId, Xml, normalize_space};

impl<'a> Evaluation<'a> {
    /// The parser has checked the number of arguments, and filled in `.` where that is the default.
    pub(super) fn call(
        &self,
        function: Function,
        arguments: &'a [Expr],
        context: Context,
    ) -> Evaluated<Value<'a>> {
        let value = |n: usize| self.value(&arguments[n], context);
        let (text, number) = (|n| self.text(value(n)?), |n| self.number(value(n)?));
        let nodes = || self.nodes(&arguments[0], context);
        let name = |part: fn(&'a Xml, NodeId) -> &'a str| -> Evaluated<Value<'a>> {
            let first = nodes()?.first().map_or("", |&id| part(self.xml, id));
            Ok(Value::Text(first.into()))
        };
        let owned = |text: String| Value::Text(text.into());
        Ok(match function {
            Function::Boolean => Value::Boolean(value(0)?.is_true()),
            Function::Not => Value::Boolean(!value(0)?.is_true()),
            Function::True => Value::Boolean(true),
            Function::False => Value::Boolean(false),
            Function::Contains => Value::Boolean(text(0)?.contains(&*text(1)?)),
            Function::StartsWith => Value::Boolean(text(0)?.starts_with(&*text(1)?)),
            Function::Lang => Value::Boolean(self.is_in_language(context.node, &text(0)?)?),
            Function::Last => Value::Number(context.size as f64),
            Function::Position => Value::Number(context.position as f64),
            Function::Count => Value::Number(nodes()?.len() as f64),
            Function::Number => Value::Number(number(0)?),
            Function::Floor => Value::Number(number(0)?.floor()),
            Function::Ceiling => Value::Number(number(0)?.ceil()),
            Function::Round => Value::Number(round(number(0)?)),
            Function::StringLength => Value::Number(text(0)?.chars().count() as f64),
            Function::Sum => {
                let numbers = nodes()?
                    .into_iter()
                    .map(|id| Ok(to_number(&self.text_of(id)?)));
                Value::Number(numbers.sum::<Evaluated<_>>()?)
            }
            Function::Name => name(Xml::name)?,
            Function::LocalName => name(Xml::local_name)?,
            Function::NamespaceUri => name(Xml::namespace)?,
            Function::String => Value::Text(text(0)?),
            Function::Concat => owned((0..arguments.len()).map(text).collect::<Evaluated<_>>()?),
            Function::NormalizeSpace => owned(normalize_space(&text(0)?)),
            Function::Translate => owned(translate(&text(0)?, &text(1)?, &text(2)?)),
            Function::SubstringBefore => owned(
                text(0)?
                    .split_once(&*text(1)?)
                    .unwrap_or_default()
                    .0
                    .to_owned(),
            ),
            Function::SubstringAfter => owned(
                text(0)?
                    .split_once(&*text(1)?)
                    .unwrap_or_default()
                    .1
                    .to_owned(),
            ),
            Function::Substring => {
                let start = round(number(1)?);
                let end = match arguments.len() {
                    2 => f64::INFINITY,
                    _ => start + round(number(2)?),
                };
                let kept =
                    |(c, at): (char, u32)| (start..end).contains(&f64::from(at)).then_some(c);
                owned(text(0)?.chars().zip(1..).filter_map(kept).collect())
            }
        })
    }

    fn is_in_language(&self, node: NodeId, wanted: &str) -> Evaluated<bool> {
        let xml = self.xml;
        for element in Axis::AncestorOrSelf.walk(xml, node).flatten() {
            self.budget.spend(1 + xml.attributes(element).count())?;
            if let Some(id) = xml
                .attributes(element)
                .find(|&id| xml.name(id) == "xml:lang")
            {
                let parts = xml.value(id).split_at_checked(wanted.len());
                return Ok(parts.is_some_and(|(start, rest)| {
                    start.eq_ignore_ascii_case(wanted) && (rest.is_empty() || rest.starts_with('-'))
                }));
            }
        }
        Ok(false)
    }
}

/// A half goes up, also below zero.
fn round(number: f64) -> f64 {
    match number - number.floor() >= 0.5 {
        true => number.ceil(),
        false => number.floor(),
    }
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let (mut replacements, mut to) = (HashMap::new(), to.chars());
    for c in from.chars() {
        replacements.entry(c).or_insert(to.next());
    }
    let replace = |c| replacements.get(&c).copied().unwrap_or(Some(c));
    text.chars().filter_map(replace).collect()
}
