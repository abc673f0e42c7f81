mod hold;
mod push;

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use mock_asap_proxy::{Label, Mounted, Usage};

use crate::blocking::Blocking;
use crate::remote::Remote;
use crate::{Async, Error, ErrorKind, RecordedRequest, Requests, Verify, when};

/// A stub that has been added. Dropping this leaves the stub in force.
///
/// It sees the traffic of the proxy or scope that the stub was added to. `Display` names the stub
/// as messages do.
pub struct StubHandle<M = Async> {
    remote: Remote,
    label: Arc<Label>,
    stub: Arc<mock_asap_rules::Stub>,
    usage: Arc<Usage>,
    mode: PhantomData<M>,
}

impl<M> StubHandle<M> {
    pub(crate) fn new(remote: Remote, stub: &Mounted) -> Self {
        Self {
            usage: remote.scope.usage(stub),
            remote,
            label: stub.label.clone(),
            stub: stub.stub.clone(),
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
    pub fn requests(&self) -> Requests {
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
        let verifying = self.verify().within(patience).run();
        if let Some(outcome) = self.usage.while_in_force(verifying).await {
            // The verification passes only with at least one.
            return Ok(outcome?[0].clone());
        }
        let mut entries = self.remote.scope.journal.page().entries.into_iter();
        let taken = entries.find(|entry| entry.was_taken_by(self.id()));
        taken.map(RecordedRequest::new).ok_or_else(|| self.gone())
    }

    /// Waits for `work` on the proxy's runtime, whose clock no test pauses. `None` if time runs out.
    async fn wait_for<T: Send + 'static>(
        &self,
        patience: Duration,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Result<Option<T>, Error> {
        self.ensure_in_force()?;
        let timed = self
            .remote
            .run(async move { tokio::time::timeout(patience, work).await.ok() });
        let outcome = self.usage.while_in_force(timed).await;
        outcome.unwrap_or_else(|| Err(self.gone()))
    }

    fn ensure_in_force(&self) -> Result<(), Error> {
        match self.remote.scope.stub(self.id()) {
            Some(_) => self.remote.ensure_running(),
            None => Err(self.gone()),
        }
    }

    fn gone(&self) -> Error {
        self.remote.ensure_running().err().unwrap_or_else(|| {
            ErrorKind::Removed.because(format_args!(
                "{self} has been removed, or forgotten by a reset"
            ))
        })
    }
}

impl StubHandle<Async> {
    /// Gives the first request that it took, and waits up to `patience` if there is none yet.
    /// Removing the stub ends the wait, with [`ErrorKind::Removed`].
    pub async fn wait(&self, patience: Duration) -> Result<RecordedRequest, Error> {
        self.first_request(patience).await
    }
}

impl StubHandle<Blocking> {
    /// Gives the first request that it took, and blocks up to `patience` if there is none yet.
    /// Removing the stub ends the wait, with [`ErrorKind::Removed`].
    pub fn wait(&self, patience: Duration) -> Result<RecordedRequest, Error> {
        self.remote.block_on(self.first_request(patience))
    }
}

impl<M> Clone for StubHandle<M> {
    fn clone(&self) -> Self {
        Self {
            remote: self.remote.clone(),
            label: self.label.clone(),
            stub: self.stub.clone(),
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
