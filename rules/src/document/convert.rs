//! Converts between the document tree and plain JSON.

use std::ops::Range;

use super::{DocumentError, Key, Node, Value, number, quote};
use crate::json::Json;

impl Node {
    /// The value as JSON, with its key order and its spelling of numbers.
    pub fn to_json(&self) -> Result<Json, DocumentError> {
        self.convert(true)
    }

    /// Like [`Node::to_json`], but a number that is not written as valid JSON (`007`) becomes a
    /// string, which is what most fields read it as.
    pub(crate) fn to_json_or_text(&self) -> Result<Json, DocumentError> {
        self.convert(false)
    }

    fn convert(&self, numbers_by_value: bool) -> Result<Json, DocumentError> {
        Ok(match &self.value {
            Value::Null => Json::Null,
            Value::Bool(value) => Json::Bool(*value),
            Value::String(text) => Json::String(text.clone()),
            Value::Number(text) => match number::to_json(text) {
                Ok(json) if numbers_by_value || json == **text => Json::Number(json.into()),
                Err(reason) if numbers_by_value => {
                    let message = format!("{} cannot be a JSON number: {reason}", quote(text));
                    return Err(self.invalid(message).hint("put it in quotes if it is text"));
                }
                _ => Json::String(text.to_string()),
            },
            Value::List(items) => {
                let items = items.iter().map(|item| item.convert(numbers_by_value));
                Json::Array(items.collect::<Result<_, _>>()?)
            }
            Value::Map(entries) => {
                let entries = entries.iter().map(|(key, node)| {
                    let by_value = numbers_by_value || is_json_field(key, node);
                    Ok((key.name.clone(), node.convert(by_value)?))
                });
                Json::Object(entries.collect::<Result<_, _>>()?)
            }
        })
    }

    /// Builds a tree for JSON that has no source text. Its spans are only unique numbers, for
    /// [`Node::path_to`].
    pub(crate) fn from_json(json: &Json) -> Self {
        Self::with_numbered_spans(json, &mut 0)
    }

    fn with_numbered_spans(json: &Json, next: &mut usize) -> Self {
        let start = next_span(next).start;
        let value = match json {
            Json::Null => Value::Null,
            Json::Bool(value) => Value::Bool(*value),
            Json::Number(text) => Value::Number(text.clone()),
            Json::String(text) => Value::String(text.clone()),
            Json::Array(items) => Value::List(
                items
                    .iter()
                    .map(|item| Self::with_numbered_spans(item, next))
                    .collect(),
            ),
            Json::Object(entries) => {
                let entries = entries.iter().map(|(name, value)| {
                    let key = Key {
                        name: name.clone(),
                        span: next_span(next),
                    };
                    (key, Self::with_numbered_spans(value, next))
                });
                Value::Map(entries.collect())
            }
        };
        Self::new(value, start..*next)
    }

    /// The path to the node whose span starts at `offset`, such as `stubs[2].when.url`.
    pub(crate) fn path_to(&self, offset: usize) -> String {
        let mut path = String::new();
        let mut node = self;
        while let Some((step, child)) = node.step_to(offset) {
            path.push_str(&step);
            node = child;
        }
        path.strip_prefix('.').unwrap_or(&path).to_owned()
    }

    fn step_to(&self, offset: usize) -> Option<(String, &Node)> {
        match &self.value {
            Value::List(items) => {
                let index = items.iter().position(|item| item.span.contains(&offset))?;
                Some((format!("[{index}]"), &items[index]))
            }
            Value::Map(entries) => entries
                .iter()
                .find(|(key, node)| (key.span.start..node.span.end).contains(&offset))
                .map(|(key, node)| (format!(".{}", key.name), node)),
            _ => None,
        }
    }
}

/// Whether this is a field whose value is JSON data, where `0x10` means 16.
fn is_json_field(key: &Key, node: &Node) -> bool {
    matches!(&*key.name, "json" | "merge" | "patch" | "variables") && node.to_json().is_ok()
}

fn next_span(next: &mut usize) -> Range<usize> {
    *next += 1;
    *next - 1..*next
}
