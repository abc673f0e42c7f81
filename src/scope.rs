use std::fmt;
use std::ops::Deref;
use std::time::Duration;

use mock_asap_proxy::Scopes;

use crate::error::{Error, ErrorKind};
use crate::mocks::{Async, Mocks};

/// Any time will do: a scope is never idle while it is held, and it ends when dropped.
const IDLE: Duration = Duration::from_secs(3600);

/// One test's share of a proxy, with the methods of [`Mocks`]. Dropping it ends it.
///
/// It has its own port, stubs, counters and journal. The proxy's stubs lie under its own.
#[must_use = "dropping a scope ends it"]
pub struct Scope<M = Async>(Mocks<M>);

impl<M> Scope<M> {
    pub(crate) fn open(top: &Mocks<M>) -> Result<Self, Error> {
        let runtime = &top.remote.runtime;
        let _entered = runtime.enter();
        let scope =
            Scopes::create(&top.proxy, IDLE).map_err(|error| ErrorKind::System.because(error))?;
        let port = scope.port().unwrap_or_default();
        Ok(Self(Mocks::new(
            top.proxy.clone(),
            scope,
            runtime.clone(),
            port,
        )))
    }

    /// Its id in the control API. As the proxy user name, it enters the scope on the main port.
    pub fn id(&self) -> &str {
        self.0.remote.scope.id().unwrap_or_default()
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
            && !self.0.remote.is_own_thread()
        {
            self.0.remote.block_on(port_closed);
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
