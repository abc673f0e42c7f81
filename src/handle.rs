use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use mock_asap_proxy::{Label, Mounted, Usage};

use crate::blocking::Blocking;
use crate::remote::Remote;
use crate::{Async, Error, RecordedRequest, Verify, when};

/// A stub that has been added. Dropping this leaves the stub in force.
///
/// It sees the traffic of the proxy or scope that the stub was added to. `Display` names the stub
/// as messages do.
pub struct StubHandle<M = Async> {
    remote: Remote,
    label: Arc<Label>,
    usage: Arc<Usage>,
    mode: PhantomData<M>,
}

impl<M> StubHandle<M> {
    pub(crate) fn new(remote: Remote, stub: &Mounted) -> Self {
        Self {
            usage: remote.scope.usage(stub),
            remote,
            label: stub.label.clone(),
            mode: PhantomData,
        }
    }

    /// Its id, as in messages and the control API.
    pub fn id(&self) -> u64 {
        self.label.id
    }

    /// How many requests it has taken. Once the stub is gone, this is its final count.
    pub fn hits(&self) -> u64 {
        self.usage.hits()
    }

    /// The requests in the journal that it took, oldest first.
    ///
    /// # Panics
    ///
    /// If the proxy has stopped or the scope has ended, as the journal is then gone.
    #[track_caller]
    pub fn requests(&self) -> Vec<RecordedRequest> {
        self.remote.requests(Some(self.id()))
    }

    /// Expects it to have taken requests: at least one, unless the [`Verify`] is told otherwise.
    pub fn verify(&self) -> Verify<M> {
        Verify::new(self.remote.clone(), when::any_request(), Some(self.id()))
    }

    /// Removes the stub. False if it was gone already.
    pub fn remove(&self) -> bool {
        self.remote.scope.table.remove(self.id())
    }

    async fn first_request(&self, patience: Duration) -> Result<RecordedRequest, Error> {
        // The verification passes only with at least one.
        Ok(self.verify().within(patience).run().await?.swap_remove(0))
    }
}

impl StubHandle<Async> {
    /// Gives the first request that it took, and waits up to `patience` if there is none yet.
    pub async fn wait(&self, patience: Duration) -> Result<RecordedRequest, Error> {
        self.first_request(patience).await
    }
}

impl StubHandle<Blocking> {
    /// Gives the first request that it took, and blocks up to `patience` if there is none yet.
    pub fn wait(&self, patience: Duration) -> Result<RecordedRequest, Error> {
        self.remote.block_on(self.first_request(patience))
    }
}

impl<M> Clone for StubHandle<M> {
    fn clone(&self) -> Self {
        Self {
            remote: self.remote.clone(),
            label: self.label.clone(),
            usage: self.usage.clone(),
            mode: PhantomData,
        }
    }
}

impl<M> fmt::Display for StubHandle<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.label.fmt(f)
    }
}

impl<M> fmt::Debug for StubHandle<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.label)
    }
}
