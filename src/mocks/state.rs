use mock_asap_rules::StateChange;
use mock_asap_rules::json::to_value;
use serde::Serialize;
use serde_json::Value;

use super::Mocks;
use crate::document::Document;
use crate::{Error, ErrorKind};

/// The state, which [`When::state`](crate::When::state) tests and
/// [`Stub::set_state`](crate::Stub::set_state) changes. Each scope has its own.
impl<M> Mocks<M> {
    /// The current state, as an object. A name that is not set reads as null.
    pub fn state(&self) -> Result<Value, Error> {
        let text = self.handle.scope.state().to_json().to_string();
        self.handle.ensure_running()?;
        to_value(text.as_bytes(), self.proxy.config.limits.json_depth).map_err(|error| {
            ErrorKind::Rules.with_message(format_args!("cannot read the state: {error}"))
        })
    }

    /// Sets one value of the state, and leaves the others. `()` or `None` unsets it.
    pub fn set_state(&self, name: impl AsRef<str>, value: impl Serialize) -> Result<(), Error> {
        self.handle.ensure_running()?;
        let name = name.as_ref();
        let change = Document::of(name, Document::serialized(value))
            .read(StateChange::read)
            .map_err(|error| {
                ErrorKind::Rules
                    .with_message(format_args!("cannot set the state {name:?}: {error}"))
            })?;
        self.handle.scope.change_state(|state| state.apply(&change));
        Ok(())
    }
}
