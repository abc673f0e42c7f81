use std::sync::Arc;

use mock_asap_rules::{Respond, State};

use super::Exchange;
use super::matched::Hit;
use crate::error::{ErrorKind, ProxyError};
use crate::stubs::callback::{Attachments, Callback};
use crate::stubs::{ActiveStub, StubState};

/// One `respond` to follow: a stub's own, or one that its callback or backdoor chose.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub(super) stub: &'a ActiveStub,
    pub(super) stub_state: &'a StubState,
    /// How many hits the stub had before this one.
    pub(super) earlier_hits: u64,
    /// The scope's state after this hit, if matching read or changed it.
    pub(super) state: Option<&'a Arc<State>>,
    pub(super) respond: &'a Respond,
    pub(super) attachments: &'a Attachments,
    /// The number of callbacks and backdoors between the stub and this `respond`.
    pub(super) depth: u8,
    /// Whether it, and each `respond` that led to it, leaves automatic CORS on.
    pub(super) cors: bool,
    /// Whether it, or a `respond` that led to it, says `cors: true`.
    pub(super) forces_cors: bool,
}

impl<'a> Plan<'a> {
    pub(super) fn of(hit: &'a Hit) -> Self {
        let Hit {
            stub,
            stub_state,
            earlier_hits,
            state,
        } = hit;
        let respond = stub.response(*earlier_hits);
        Self {
            stub,
            stub_state,
            earlier_hits: *earlier_hits,
            state: state.as_ref(),
            respond,
            cors: respond.cors,
            forces_cors: respond.forces_cors,
            attachments: &stub.attachments,
            depth: 0,
        }
    }

    /// The callback of this name: one that came with the `respond`, or else a peer's.
    pub(super) fn find_callback(
        &self,
        exchange: &Exchange,
        name: &str,
    ) -> Option<Arc<dyn Callback>> {
        let own = self.own_callback(name).cloned();
        own.or_else(|| exchange.scope().peer(name))
    }

    /// How messages name that callback.
    pub(super) fn describe_callback(&self, name: &str) -> String {
        let stub = self.stub;
        match self.own_callback(name).is_some_and(|own| own.is_closure()) {
            true => format!("the closure of {stub}"),
            false => format!("the callback {name:?} of {stub}"),
        }
    }

    fn own_callback(&self, name: &str) -> Option<&Arc<dyn Callback>> {
        let mut own = self.attachments.callbacks.iter();
        own.find_map(|(own_name, callback)| (own_name == name).then_some(callback))
    }

    /// Waits for `work`, unless the stub is removed or its scope reset first.
    pub(super) async fn while_stub_is_active<T>(
        &self,
        work: impl Future<Output = T>,
    ) -> Result<T, ProxyError> {
        let done = self.stub_state.while_active(work).await;
        done.ok_or_else(|| self.stub_removed())
    }

    pub(super) fn stub_removed(&self) -> ProxyError {
        ErrorKind::StubRemoved.with_message(format!(
            "{} was removed or reset while the request waited for it",
            self.stub
        ))
    }
}
