//! JSON Merge Patch (RFC 7396). The libraries for it rewrite the whole document, which changes
//! its key order and the spelling of its numbers.

use indexmap::IndexMap;

use super::draft::{Draft, Members};
use super::{EditError, EditLimits, Json, JsonError, validate};

#[derive(Debug)]
pub(super) struct Merge {
    change: Change,
    depth: usize,
}

#[derive(Debug)]
enum Change {
    /// Replaces the target with this JSON text.
    Replace(String),
    /// Changes the members of an object. `None` removes the member.
    Members(IndexMap<String, Option<Change>>),
}

impl Merge {
    pub(super) fn new(patch: Json) -> Self {
        Self {
            depth: validate::depth(&patch.to_string()),
            change: Change::new(patch),
        }
    }

    pub(super) fn apply(&self, body: &[u8], limits: &EditLimits) -> Result<Vec<u8>, EditError> {
        let draft = Draft::parse(body, limits.max_depth)?;
        // The result is at least as deep as the patch, and no deeper than the patch or the body.
        limits.check_depth(self.depth)?;
        Ok(self.change.apply(draft)?.to_bytes())
    }
}

impl Change {
    fn new(patch: Json) -> Self {
        let Json::Object(members) = patch else {
            return Change::Replace(patch.to_string());
        };
        let mut changes = IndexMap::with_capacity(members.len());
        for (name, value) in members {
            changes.insert(name, (value != Json::Null).then(|| Change::new(value)));
        }
        Change::Members(changes)
    }

    fn apply<'a>(&'a self, mut target: Draft<'a>) -> Result<Draft<'a>, JsonError> {
        let changes = match self {
            Change::Members(changes) => changes,
            Change::Replace(text) => return Ok(Draft::Text(text)),
        };
        let mut members = match target.expand()? {
            Draft::Object(members) => std::mem::take(members),
            _ => Members::default(),
        };
        members.update_all(changes, |change, value| match change {
            Some(change) => change.apply(value.unwrap_or(Draft::Text("null"))).map(Some),
            None => Ok(None),
        })?;
        Ok(Draft::Object(members))
    }
}
