//! A document under edit. Only the levels that an edit touches are opened; the rest stays text.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{JsonError, source, string};

#[derive(Clone)]
pub(super) enum Draft<'a> {
    /// Valid JSON with no space around it.
    Text(&'a str),
    Array(Vec<Draft<'a>>),
    Object(Members<'a>),
}

/// An object's members, with their keys still quoted.
#[derive(Clone, Default)]
pub(super) struct Members<'a>(Vec<(Cow<'a, str>, Draft<'a>)>);

impl<'a> Draft<'a> {
    pub(super) fn parse(body: &'a [u8], max_depth: usize) -> Result<Self, JsonError> {
        let text = source::text(body)?;
        let mut draft = Draft::Text(text);
        // Opening the top level checks all the syntax below it, which saves a pass.
        if let Draft::Text(scalar) = draft.open()? {
            source::check_syntax(scalar)?;
        }
        source::check_depth(text, max_depth)?;
        Ok(draft)
    }

    /// Splits an array or object into its parts, so that only a scalar is still `Text`.
    pub(super) fn open(&mut self) -> Result<&mut Self, JsonError> {
        match *self {
            Draft::Text(text) if text.starts_with('{') => {
                *self = Draft::Object(serde_json::from_str(text).map_err(source::not_json)?);
            }
            Draft::Text(text) if text.starts_with('[') => {
                let items: Vec<&RawValue> = serde_json::from_str(text).map_err(source::not_json)?;
                *self = Draft::Array(items.iter().map(|item| Draft::Text(item.get())).collect());
            }
            _ => {}
        }
        Ok(self)
    }

    pub(super) fn depth(&self) -> usize {
        let below = match self {
            Draft::Text(text) => return source::depth(text),
            Draft::Array(items) => items.iter().map(Draft::depth).max(),
            Draft::Object(members) => members.0.iter().map(|(_, value)| value.depth()).max(),
        };
        1 + below.unwrap_or(0)
    }

    /// The length of [`Draft::to_bytes`].
    pub(super) fn len(&self) -> usize {
        let mut len = 0;
        self.write(&mut |piece| len += piece.len());
        len
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.len());
        self.write(&mut |piece| bytes.extend_from_slice(piece.as_bytes()));
        bytes
    }

    fn write(&self, out: &mut impl FnMut(&str)) {
        match self {
            Draft::Text(text) => out(text),
            Draft::Array(items) => {
                out("[");
                for (index, item) in items.iter().enumerate() {
                    if index > 0 {
                        out(",");
                    }
                    item.write(out);
                }
                out("]");
            }
            Draft::Object(members) => {
                out("{");
                for (index, (key, value)) in members.0.iter().enumerate() {
                    if index > 0 {
                        out(",");
                    }
                    out(key);
                    out(":");
                    value.write(out);
                }
                out("}");
            }
        }
    }
}

impl<'a> Members<'a> {
    pub(super) fn get_mut(&mut self, name: &str) -> Option<&mut Draft<'a>> {
        let place = self.find(name)?;
        Some(&mut self.0[place].1)
    }

    /// The member of this name, which is added last, as `null`, if there is none.
    pub(super) fn entry(&mut self, name: &str) -> &mut Draft<'a> {
        let place = self.find(name).unwrap_or_else(|| {
            self.0
                .push((string::quote(name).into(), Draft::Text("null")));
            self.0.len() - 1
        });
        &mut self.0[place].1
    }

    pub(super) fn remove(&mut self, name: &str) -> Option<Draft<'a>> {
        let place = self.find(name)?;
        Some(self.0.remove(place).1)
    }

    /// Folds duplicates of `name` into the first, with the last value, so that none goes stale.
    fn find(&mut self, name: &str) -> Option<usize> {
        let is_named = |key: &str| string::decode(key) == name.as_bytes();
        let first = self.0.iter().position(|(key, _)| is_named(key))?;
        let twins = self.0.extract_if(first + 1.., |(key, _)| is_named(key));
        if let Some((_, last)) = twins.last() {
            self.0[first].1 = last;
        }
        Some(first)
    }
}

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members::default())
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            self.0.push((key.get().into(), Draft::Text(value.get())));
        }
        Ok(self)
    }
}
