mod hold;
mod push;

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use mock_asap_proxy::{ActiveStub, StubLabel, StubState};

use crate::blocking::Blocking;
use crate::scope_handle::ScopeHandle;
use crate::{Async, Error, ErrorKind, RecordedRequest, Requests, Verify, when};

/// A stub that has been added. Dropping the handle leaves the stub active.
///
/// It sees the traffic of the proxy or scope that the stub was added to. `Display` names the stub
/// as messages do.
pub struct StubHandle<M = Async> {
    handle: ScopeHandle,
    label: Arc<StubLabel>,
    stub: Arc<mock_asap_rules::Stub>,
    state: Arc<StubState>,
    mode: PhantomData<M>,
}

impl<M> StubHandle<M> {
    pub(crate) fn new(handle: ScopeHandle, stub: &ActiveStub) -> Self {
        Self {
            state: handle.scope.stub_state(stub),
            handle,
            label: stub.label.clone(),
            stub: stub.rule().clone(),
            mode: PhantomData,
        }
    }

    /// Its id, as in messages and the control API.
    pub fn id(&self) -> u64 {
        self.label.id
    }

    /// What it can hardly mean as it is written, such as another tool's pattern in plain text. Each
    /// is one line, whose wording may change.
    pub fn warnings(&self) -> Vec<String> {
        self.stub.warnings().collect()
    }

    /// How many requests it has matched. Once the stub is removed, this is its final count.
    pub fn hits(&self) -> u64 {
        self.state.hits()
    }

    /// The requests in the journal that it matched, oldest first.
    ///
    /// # Panics
    ///
    /// If the proxy has stopped or the scope has ended, as the journal is then gone.
    #[track_caller]
    pub fn requests(&self) -> Requests {
        self.handle.requests(Some(self.id()))
    }

    /// Starts a verification of the requests that it matched. By default it expects at least one.
    pub fn verify(&self) -> Verify<M> {
        Verify::new(self.handle.clone(), when::any_request(), Some(self.id()))
    }

    /// Removes the stub. Returns false if it was already removed.
    pub fn remove(&self) -> bool {
        self.handle.scope.table.remove(self.id())
    }

    async fn first_request(&self, timeout: Duration) -> Result<RecordedRequest, Error> {
        let verifying = self.verify().within(timeout).run();
        if let Some(outcome) = self.state.while_active(verifying).await {
            // A verification that passes has at least one request.
            return Ok(outcome?[0].clone());
        }
        let mut entries = self.handle.scope.journal.snapshot().entries.into_iter();
        let matched = entries.find(|entry| entry.was_matched_by(self.id()));
        matched
            .map(RecordedRequest::new)
            .ok_or_else(|| self.removed_error())
    }

    /// Runs `work` on the proxy's runtime, whose clock a test cannot pause. `None` on a timeout.
    async fn wait_for<T: Send + 'static>(
        &self,
        timeout: Duration,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Result<Option<T>, Error> {
        self.ensure_active()?;
        let timed = self
            .handle
            .run(async move { tokio::time::timeout(timeout, work).await.ok() });
        let outcome = self.state.while_active(timed).await;
        outcome.unwrap_or_else(|| Err(self.removed_error()))
    }

    fn ensure_active(&self) -> Result<(), Error> {
        match self.handle.scope.stub(self.id()) {
            Some(_) => self.handle.ensure_running(),
            None => Err(self.removed_error()),
        }
    }

    fn removed_error(&self) -> Error {
        self.handle.ensure_running().err().unwrap_or_else(|| {
            ErrorKind::Removed.with_message(format_args!(
                "{self} has been removed, or forgotten by a reset"
            ))
        })
    }
}

impl StubHandle<Async> {
    /// Returns the first request that it matched, and waits up to `patience` if there is none yet.
    /// Removing the stub ends the wait, with [`ErrorKind::Removed`].
    pub async fn wait(&self, patience: Duration) -> Result<RecordedRequest, Error> {
        self.first_request(patience).await
    }
}

impl StubHandle<Blocking> {
    /// Returns the first request that it matched, and blocks up to `patience` if there is none yet.
    /// Removing the stub ends the wait, with [`ErrorKind::Removed`].
    pub fn wait(&self, patience: Duration) -> Result<RecordedRequest, Error> {
        self.handle.block_on(self.first_request(patience))
    }
}

impl<M> Clone for StubHandle<M> {
    fn clone(&self) -> Self {
        Self {
            handle: self.handle.clone(),
            label: self.label.clone(),
            stub: self.stub.clone(),
            state: self.state.clone(),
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
