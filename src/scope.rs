use std::fmt;
use std::ops::Deref;
use std::time::Duration;

use mock_asap_proxy::{Propagation, open_scope};

use crate::error::{Error, ErrorKind};
use crate::mocks::{Async, Mocks};

/// The value does not matter: a scope is never idle while a `Scope` exists, and ends when it drops.
const IDLE_TIMEOUT: Duration = Duration::from_secs(3600);

/// An isolated part of a proxy for one test, with the methods of [`Mocks`]. Dropping it ends it.
///
/// It has its own port, stubs, counters and journal. The proxy's stubs apply when none of its own
/// match.
#[must_use = "dropping a scope ends it"]
pub struct Scope<M = Async>(Mocks<M>);

impl<M> Scope<M> {
    pub(crate) fn open(
        top: &Mocks<M>,
        propagate: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Self, Error> {
        let mut propagation = Propagation::default();
        for hosts in propagate {
            propagation.add(hosts.as_ref()).map_err(|error| {
                ErrorKind::Setting
                    .with_message(format_args!("invalid host to propagate to: {error}"))
            })?;
        }
        let runtime = &top.handle.runtime;
        let _entered = runtime.enter();
        let scope = open_scope(&top.proxy, IDLE_TIMEOUT, propagation)
            .map_err(|error| ErrorKind::System.with_message(error))?;
        let port = scope.port().unwrap_or_default();
        Ok(Self(Mocks::new(
            top.proxy.clone(),
            scope,
            runtime.clone(),
            port,
        )))
    }

    /// Its id in the control API. A client on the main port selects the scope by sending the id as
    /// its proxy user name, or in the header `baggage: mock-asap=ID`.
    pub fn id(&self) -> &str {
        self.0.handle.scope.id().unwrap_or_default()
    }
}

impl<M> Deref for Scope<M> {
    type Target = Mocks<M>;

    fn deref(&self) -> &Mocks<M> {
        &self.0
    }
}

impl<M> Drop for Scope<M> {
    fn drop(&mut self) {
        if let Some(port_closed) = self.0.proxy.scopes.end(self.id())
            && !self.0.handle.is_proxy_thread()
        {
            self.0.handle.block_on(port_closed);
        }
    }
}

impl<M> fmt::Debug for Scope<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scope")
            .field(&self.id())
            .field(&self.url())
            .finish()
    }
}
