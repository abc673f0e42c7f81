//! Named values that stubs set and test, so that one request can change the response to another.

use std::borrow::Cow;
use std::collections::BTreeMap;

use crate::document::{DocumentError, Node};
use crate::json::Json;

/// A scope's state. A name that is not in it is unset.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct State(BTreeMap<String, Json>);

/// A stub's `set_state`. Null unsets a name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StateChange(Vec<(String, Json)>);

impl State {
    /// Reads a map of names to values.
    pub fn read(node: &Node) -> Result<Self, DocumentError> {
        let mut state = Self::default();
        state.apply(&StateChange::read(node)?);
        Ok(state)
    }

    /// Sets and unsets names.
    pub fn apply(&mut self, change: &StateChange) {
        for (name, value) in &change.0 {
            match value {
                Json::Null => self.0.remove(name),
                value => self.0.insert(name.clone(), value.clone()),
            };
        }
    }

    /// The state as an object, in name order.
    pub fn to_json(&self) -> Json {
        Json::Object(self.0.clone().into_iter().collect())
    }

    /// The text that a `state` test compares: a string as it is, and any other value as JSON.
    pub(crate) fn text(&self, name: &str) -> Option<Cow<'_, str>> {
        self.0.get(name).map(|value| {
            value
                .as_str()
                .map_or_else(|| value.to_string().into(), Cow::Borrowed)
        })
    }
}

impl StateChange {
    /// Reads a map of names to values.
    pub fn read(node: &Node) -> Result<Self, DocumentError> {
        let entries = node
            .map()?
            .iter()
            .map(|(key, value)| Ok((key.name.clone(), value.to_json_or_text()?)));
        entries.collect::<Result<_, _>>().map(Self)
    }

    /// Whether it changes nothing.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
