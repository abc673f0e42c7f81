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
    /// The state as it is now: an object, in which an unset name reads as null.
    pub fn state(&self) -> Result<Value, Error> {
        let text = self.remote.scope.state().to_json().to_string();
        self.remote.ensure_running()?;
        to_value(text.as_bytes(), self.proxy.config.limits.json_depth)
            .map_err(|why| ErrorKind::Rules.because(format_args!("cannot read the state: {why}")))
    }

    /// Sets one value of the state, and leaves the others. `()` or `None` unsets it.
    pub fn set_state(&self, name: impl AsRef<str>, value: impl Serialize) -> Result<(), Error> {
        self.remote.ensure_running()?;
        let name = name.as_ref();
        let change = Document::of(name, Document::serialized(value))
            .read(StateChange::read)
            .map_err(|why| {
                ErrorKind::Rules.because(format_args!("cannot set the state {name:?}: {why}"))
            })?;
        self.remote.scope.change_state(|state| state.apply(&change));
        Ok(())
    }
}
