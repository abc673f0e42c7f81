//! A document that is being edited. Only the levels that an edit touches are parsed, and the rest
//! stays text.

use std::borrow::Cow;

use indexmap::IndexMap;

use super::{JsonError, scanner, string, validate};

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
        Self::split(validate::trimmed_text(body)?, max_depth)
    }

    /// Splits an array or object into its parts, so that only a scalar is still `Text`.
    pub(super) fn expand(&mut self) -> Result<&mut Self, JsonError> {
        if let Draft::Text(text) = *self
            && text.starts_with(['{', '['])
        {
            *self = Self::split(text, usize::MAX)?;
        }
        Ok(self)
    }

    /// Splits the top level into its parts, and validates everything inside them.
    fn split(text: &'a str, max_depth: usize) -> Result<Self, JsonError> {
        let draft = if text.starts_with('{') {
            let mut members = Vec::new();
            let found = |key: &'a str, value| members.push((key.into(), Draft::Text(value)));
            scanner::members(text, max_depth, found).map(|()| Draft::Object(Members(members)))
        } else if text.starts_with('[') {
            let mut items = Vec::new();
            let found = |item| items.push(Draft::Text(item));
            scanner::items(text, max_depth, found).map(|()| Draft::Array(items))
        } else {
            scanner::depth(text, max_depth).map(|_| Draft::Text(text))
        };
        draft.ok_or_else(|| validate::explain_error(text, max_depth))
    }

    pub(super) fn depth(&self) -> usize {
        let below = match self {
            Draft::Text(text) => return validate::depth(text),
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
        let position = self.find(name)?;
        Some(&mut self.0[position].1)
    }

    /// The member of this name, which is added last, as `null`, if there is none.
    pub(super) fn entry(&mut self, name: &str) -> &mut Draft<'a> {
        let position = self.find(name).unwrap_or_else(|| {
            self.0
                .push((string::quote(name).into(), Draft::Text("null")));
            self.0.len() - 1
        });
        &mut self.0[position].1
    }

    pub(super) fn remove(&mut self, name: &str) -> Option<Draft<'a>> {
        let position = self.find(name)?;
        Some(self.0.remove(position).1)
    }

    /// Replaces the value of each name in `changes` with what `change` returns. New members go
    /// last. This reads the keys once, where a look-up for each name would take quadratic time.
    pub(super) fn update_all<C, E>(
        &mut self,
        changes: &'a IndexMap<String, C>,
        change: impl Fn(&'a C, Option<Draft<'a>>) -> Result<Option<Draft<'a>>, E>,
    ) -> Result<(), E> {
        let mut positions = vec![None; changes.len()];
        let mut members: Vec<(_, _)> = Vec::with_capacity(self.0.len() + changes.len());
        for (key, value) in self.0.drain(..) {
            let change_index = (str::from_utf8(&string::decode(&key)).ok())
                .and_then(|name| changes.get_index_of(name));
            // Duplicates are merged as in `find`.
            match change_index.map(|index| *positions[index].get_or_insert(members.len())) {
                Some(first) if first < members.len() => members[first].1 = Some(value),
                _ => members.push((key, Some(value))),
            }
        }
        for ((name, member_change), position) in changes.iter().zip(positions) {
            match position {
                Some(position) => {
                    members[position].1 = change(member_change, members[position].1.take())?
                }
                None => members.push((string::quote(name).into(), change(member_change, None)?)),
            }
        }
        let kept = (members.into_iter()).filter_map(|(key, value)| Some((key, value?)));
        self.0.extend(kept);
        Ok(())
    }

    /// The index of `name`. Duplicates are merged into the first, with the last value, so that an
    /// edit leaves no old value behind.
    fn find(&mut self, name: &str) -> Option<usize> {
        let is_named = |key: &str| string::decode(key) == name.as_bytes();
        let first = self.0.iter().position(|(key, _)| is_named(key))?;
        let duplicates = self.0.extract_if(first + 1.., |(key, _)| is_named(key));
        if let Some((_, last)) = duplicates.last() {
            self.0[first].1 = last;
        }
        Some(first)
    }
}
