//! Giving a body to a user's closure as a `serde_json::Value`, and writing the result back.
//!
//! A `Value` forgets key order and spelling, so the edited value is compared with the original,
//! and whatever is unchanged is copied from the original text.

mod align;

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap};

use serde_json::{Map, Value};

use super::tree::{Content, Tree};
use super::{JsonError, decimal, string};

/// [`write_back`] ignores an original that is nested deeper than this, to protect the stack.
const MAX_DEPTH: usize = 512;

/// Parses a body for a closure to edit.
///
/// A number that does not fit 64 bits becomes the nearest finite `f64`, and a lone surrogate
/// becomes U+FFFD. [`write_back`] restores both.
pub fn to_value(body: &[u8], max_depth: usize) -> Result<Value, JsonError> {
    Ok(tree_to_value(&Tree::parse(body, max_depth)?))
}

/// Writes `edited`, with the parts that it shares with `original` as they were spelled there.
///
/// New keys go last, in sorted order.
pub fn write_back(original: &[u8], edited: &Value) -> Vec<u8> {
    let Ok(root) = Tree::parse(original, MAX_DEPTH) else {
        return edited.to_string().into_bytes();
    };
    let mut writer = Writer {
        root: &root,
        rounded: OnceCell::new(),
        out: String::with_capacity(original.len()),
    };
    writer.value(Some((&root, &tree_to_value(&root))), edited);
    writer.out.into_bytes()
}

fn tree_to_value(tree: &Tree) -> Value {
    match &tree.content {
        Content::Null => Value::Null,
        Content::Bool(value) => Value::Bool(*value),
        Content::Number => parse_number(tree.text),
        Content::String => Value::String(string::decode_lossy(tree.text)),
        Content::Array(items) => items.iter().map(tree_to_value).collect(),
        Content::Object(members) => {
            let mut map = Map::new();
            for (key, value) in members {
                map.insert(string::decode_lossy(key), tree_to_value(value));
            }
            Value::Object(map)
        }
    }
}

/// serde_json is not used, because its result depends on the features in a library user's build.
fn parse_number(text: &str) -> Value {
    let float = |value: f64| value.clamp(f64::MIN, f64::MAX).into();
    (text.parse::<u64>().map(Value::from))
        .or_else(|_| text.parse::<i64>().map(Value::from))
        .or_else(|_| text.parse().map(float))
        .unwrap_or_default()
}

/// A part of the original, as it was spelled and as the closure saw it.
type Original<'a> = (&'a Tree<'a>, &'a Value);

struct Writer<'a> {
    root: &'a Tree<'a>,
    /// The original text of each number that `f64` rounds, to restore one that the closure moved.
    /// `None` if several numbers round to the same value.
    rounded: OnceCell<HashMap<Value, Option<&'a str>>>,
    out: String,
}

impl Writer<'_> {
    fn value(&mut self, original: Option<Original>, edited: &Value) {
        match (original, edited) {
            (Some((tree, before)), _) if before == edited => self.out.push_str(tree.text),
            (_, Value::Array(items)) => self.array(original, items),
            (_, Value::Object(members)) => self.object(original, members),
            (_, Value::Number(number)) if number.is_f64() => {
                let rounded = self.rounded.get_or_init(|| rounded_numbers(self.root));
                match rounded.get(edited) {
                    Some(Some(text)) => self.out.push_str(text),
                    _ => self.out.push_str(&number.to_string()),
                }
            }
            _ => self.out.push_str(&edited.to_string()),
        }
    }

    fn array(&mut self, original: Option<Original>, edited: &[Value]) {
        let (trees, before) = match original.map(|(tree, before)| (&tree.content, before)) {
            Some((Content::Array(trees), Value::Array(before))) => (&trees[..], &before[..]),
            _ => Default::default(),
        };
        self.out.push('[');
        for (item, index) in edited.iter().zip(align::original_indexes(before, edited)) {
            self.comma_if_needed();
            self.value(index.map(|index| (&trees[index], &before[index])), item);
        }
        self.out.push(']');
    }

    fn object(&mut self, original: Option<Original>, edited: &Map<String, Value>) {
        let mut added: BTreeMap<_, _> = edited.iter().collect();
        self.out.push('{');
        if let Some((tree, before)) = original
            && let Content::Object(members) = &tree.content
        {
            for (key, tree) in members {
                let name = string::decode_lossy(key);
                if let Some(value) = edited.get(&name) {
                    added.remove(&name);
                    self.member(key, Some((tree, &before[&name])), value);
                }
            }
        }
        for (name, value) in added {
            self.member(&string::quote(name), None, value);
        }
        self.out.push('}');
    }

    fn member(&mut self, key: &str, original: Option<Original>, edited: &Value) {
        self.comma_if_needed();
        self.out.extend([key, ":"]);
        self.value(original, edited);
    }

    fn comma_if_needed(&mut self) {
        if !self.out.ends_with(['[', '{']) {
            self.out.push(',');
        }
    }
}

fn rounded_numbers<'a>(root: &Tree<'a>) -> HashMap<Value, Option<&'a str>> {
    let mut rounded = HashMap::new();
    let mut pending = vec![root];
    while let Some(tree) = pending.pop() {
        match &tree.content {
            Content::Array(items) => pending.extend(items),
            Content::Object(members) => pending.extend(members.iter().map(|(_, value)| value)),
            Content::Number => {
                let value = parse_number(tree.text);
                if value.is_f64() && !decimal::equal(tree.text, &value.to_string()) {
                    let spelling = rounded.entry(value).or_insert(Some(tree.text));
                    spelling.take_if(|other| *other != tree.text);
                }
            }
            _ => {}
        }
    }
    rounded
}
