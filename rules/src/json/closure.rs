//! Lending a body to Rust code as a `serde_json::Value`, and writing it back exactly.
//!
//! A `Value` forgets key order and spelling, so the edited value is compared with the original,
//! and whatever is unchanged is copied from the original text.

mod align;

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap};

use serde_json::{Map, Value};

use super::tree::{Shape, Tree};
use super::{JsonError, decimal, string};

/// The deepest original that [`write_back`] recurses into.
const MAX_DEPTH: usize = 512;

/// Reads a body for a closure to edit.
///
/// A number that does not fit 64 bits becomes the nearest finite `f64`, and a lone surrogate
/// becomes U+FFFD. [`write_back`] restores both.
pub fn to_value(body: &[u8], max_depth: usize) -> Result<Value, JsonError> {
    Ok(value_of(&Tree::parse(body, max_depth)?))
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
    writer.value(Some((&root, &value_of(&root))), edited);
    writer.out.into_bytes()
}

fn value_of(tree: &Tree) -> Value {
    match &tree.shape {
        Shape::Null => Value::Null,
        Shape::Bool(value) => Value::Bool(*value),
        Shape::Number => number(tree.text),
        Shape::String => Value::String(string::decode_lossy(tree.text)),
        Shape::Array(items) => items.iter().map(value_of).collect(),
        Shape::Object(members) => {
            let mut map = Map::new();
            for (key, value) in members {
                map.insert(string::decode_lossy(key), value_of(value));
            }
            Value::Object(map)
        }
    }
}

/// Not left to serde_json, whose answer depends on the features that a user's build turns on.
fn number(text: &str) -> Value {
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
    /// The true spelling of each rounded number, for one that was moved. `None` where several
    /// numbers round alike.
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
        let (trees, before) = match original.map(|(tree, before)| (&tree.shape, before)) {
            Some((Shape::Array(trees), Value::Array(before))) => (&trees[..], &before[..]),
            _ => Default::default(),
        };
        self.out.push('[');
        for (item, origin) in edited.iter().zip(align::origins(before, edited)) {
            self.separate();
            self.value(origin.map(|index| (&trees[index], &before[index])), item);
        }
        self.out.push(']');
    }

    fn object(&mut self, original: Option<Original>, edited: &Map<String, Value>) {
        let mut added: BTreeMap<_, _> = edited.iter().collect();
        self.out.push('{');
        if let Some((tree, before)) = original
            && let Shape::Object(members) = &tree.shape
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
        self.separate();
        self.out.extend([key, ":"]);
        self.value(original, edited);
    }

    fn separate(&mut self) {
        if !self.out.ends_with(['[', '{']) {
            self.out.push(',');
        }
    }
}

fn rounded_numbers<'a>(root: &Tree<'a>) -> HashMap<Value, Option<&'a str>> {
    let mut rounded = HashMap::new();
    let mut pending = vec![root];
    while let Some(tree) = pending.pop() {
        match &tree.shape {
            Shape::Array(items) => pending.extend(items),
            Shape::Object(members) => pending.extend(members.iter().map(|(_, value)| value)),
            Shape::Number => {
                let value = number(tree.text);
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
