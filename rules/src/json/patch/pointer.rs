//! JSON Pointer (RFC 6901): finding, adding and removing a value in a draft.

use super::error::{ApplyError, OperationError, PatchErrorKind};
use crate::json::draft::Draft;

#[derive(Debug, PartialEq)]
pub(super) struct Pointer(Vec<String>);

impl Pointer {
    /// `field` is the operation's field that has this text, for errors.
    pub(super) fn parse(field: &'static str, text: &str) -> Result<Self, PatchErrorKind> {
        if !text.is_empty() && !text.starts_with('/') {
            return Err(PatchErrorKind::NotAPointer(field));
        }
        if text
            .split('~')
            .skip(1)
            .any(|after| !after.starts_with(['0', '1']))
        {
            return Err(PatchErrorKind::InvalidEscape(field));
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
    ) -> Result<&'d mut Draft<'a>, ApplyError> {
        descend(root, &self.0)
    }

    pub(super) fn add<'a>(&self, root: &mut Draft<'a>, value: Draft<'a>) -> Result<(), ApplyError> {
        let Some((last, parents)) = self.0.split_last() else {
            *root = value;
            return Ok(());
        };
        match descend(root, parents)?.expand()? {
            Draft::Object(members) => *members.entry(last) = value,
            Draft::Array(items) if last == "-" => items.push(value),
            Draft::Array(items) if *last == items.len().to_string() => items.push(value),
            Draft::Array(items) => items.insert(parse_index(last, items)?, value),
            Draft::Text(_) => return Err(scalar_parent(last)),
        }
        Ok(())
    }

    pub(super) fn remove<'a>(&self, root: &mut Draft<'a>) -> Result<Draft<'a>, ApplyError> {
        let Some((last, parents)) = self.0.split_last() else {
            return Ok(std::mem::replace(root, Draft::Text("null")));
        };
        match descend(root, parents)?.expand()? {
            Draft::Object(members) => members.remove(last).ok_or_else(|| missing_key(last)),
            Draft::Array(items) => Ok(items.remove(parse_index(last, items)?)),
            Draft::Text(_) => Err(scalar_parent(last)),
        }
    }
}

fn descend<'d, 'a>(
    root: &'d mut Draft<'a>,
    tokens: &[String],
) -> Result<&'d mut Draft<'a>, ApplyError> {
    tokens
        .iter()
        .try_fold(root, |parent, token| match parent.expand()? {
            Draft::Object(members) => members.get_mut(token).ok_or_else(|| missing_key(token)),
            Draft::Array(items) => parse_index(token, items).map(|index| &mut items[index]),
            Draft::Text(_) => Err(scalar_parent(token)),
        })
}

/// An index has no sign and no leading zero.
fn parse_index(token: &str, items: &[Draft]) -> Result<usize, ApplyError> {
    match token.parse::<usize>() {
        Ok(index) if index < items.len() && index.to_string() == token => Ok(index),
        _ => Err(OperationError::MissingIndex(token.to_owned(), items.len()).into()),
    }
}

fn missing_key(token: &str) -> ApplyError {
    OperationError::MissingKey(token.to_owned()).into()
}

fn scalar_parent(token: &str) -> ApplyError {
    OperationError::ScalarParent(token.to_owned()).into()
}
