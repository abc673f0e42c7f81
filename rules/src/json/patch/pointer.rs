//! JSON Pointer (RFC 6901): finding, adding and removing at a place in a draft.

use crate::json::EditError;
use crate::json::draft::Draft;

#[derive(Debug, PartialEq)]
pub(super) struct Pointer(Vec<String>);

impl Pointer {
    pub(super) fn parse(text: &str) -> Result<Self, &'static str> {
        if !text.is_empty() && !text.starts_with('/') {
            return Err("must be a JSON Pointer, such as /items/0/name");
        }
        if text
            .split('~')
            .skip(1)
            .any(|after| !after.starts_with(['0', '1']))
        {
            return Err("has a stray `~`: write ~0 for `~` and ~1 for `/`");
        }
        let unescape = |token: &str| token.replace("~1", "/").replace("~0", "~");
        Ok(Self(text.split('/').skip(1).map(unescape).collect()))
    }

    pub(super) fn depth(&self) -> usize {
        self.0.len()
    }

    pub(super) fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn is_inside(&self, other: &Self) -> bool {
        self != other && self.0.starts_with(&other.0)
    }

    pub(super) fn find<'d, 'a>(
        &self,
        root: &'d mut Draft<'a>,
    ) -> Result<&'d mut Draft<'a>, EditError> {
        descend(root, &self.0)
    }

    pub(super) fn add<'a>(&self, root: &mut Draft<'a>, value: Draft<'a>) -> Result<(), EditError> {
        let Some((last, parents)) = self.0.split_last() else {
            *root = value;
            return Ok(());
        };
        match descend(root, parents)?.open()? {
            Draft::Object(members) => *members.entry(last) = value,
            Draft::Array(items) if last == "-" => items.push(value),
            Draft::Array(items) if *last == items.len().to_string() => items.push(value),
            Draft::Array(items) => items.insert(index(last, items)?, value),
            Draft::Text(_) => return Err(no_container(last)),
        }
        Ok(())
    }

    pub(super) fn remove<'a>(&self, root: &mut Draft<'a>) -> Result<Draft<'a>, EditError> {
        let Some((last, parents)) = self.0.split_last() else {
            return Ok(std::mem::replace(root, Draft::Text("null")));
        };
        match descend(root, parents)?.open()? {
            Draft::Object(members) => members.remove(last).ok_or_else(|| no_key(last)),
            Draft::Array(items) => Ok(items.remove(index(last, items)?)),
            Draft::Text(_) => Err(no_container(last)),
        }
    }
}

fn descend<'d, 'a>(
    root: &'d mut Draft<'a>,
    tokens: &[String],
) -> Result<&'d mut Draft<'a>, EditError> {
    tokens
        .iter()
        .try_fold(root, |parent, token| match parent.open()? {
            Draft::Object(members) => members.get_mut(token).ok_or_else(|| no_key(token)),
            Draft::Array(items) => index(token, items).map(|index| &mut items[index]),
            Draft::Text(_) => Err(no_container(token)),
        })
}

/// An index has no sign and no leading zero.
fn index(token: &str, items: &[Draft]) -> Result<usize, EditError> {
    let len = items.len();
    match token.parse::<usize>() {
        Ok(index) if index < len && index.to_string() == token => Ok(index),
        _ => Err(EditError::failed(format_args!(
            "there is no index {token:?} in an array of length {len}"
        ))),
    }
}

fn no_key(token: &str) -> EditError {
    EditError::failed(format_args!("there is no key {token:?}"))
}

fn no_container(token: &str) -> EditError {
    EditError::failed(format_args!(
        "the parent of {token:?} is not an object or an array"
    ))
}
