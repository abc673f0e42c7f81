//! The responses that a stub holds.

use std::time::Duration;

use mock_asap_proxy::Release;

use super::StubHandle;
use crate::blocking::Blocking;
use crate::{Async, Error, ErrorKind, RecordedRequest, Requests};

/// For a stub that [holds](crate::Respond::hold) its responses.
impl<M> StubHandle<M> {
    /// Whether it holds a response now.
    pub fn is_holding(&self) -> bool {
        !self.usage.held().is_empty()
    }

    /// The requests whose responses it holds now, oldest first.
    pub fn held(&self) -> Requests {
        self.look_up(self.usage.held())
    }

    /// Lets go all that it holds now, and says how many. Later responses are held as before.
    pub fn release(&self) -> usize {
        self.usage.holds().release(Release::All)
    }

    /// Lets go up to `count`, the oldest first, and says how many.
    pub fn release_oldest(&self, count: usize) -> usize {
        self.usage.holds().release(Release::Oldest(count))
    }

    /// Lets go the response to this request. False if the stub does not hold it.
    pub fn release_request(&self, request: &RecordedRequest) -> bool {
        // A request of another scope may have the same id, and the same stub.
        let namesake = self.remote.scope.journal.get(request.id());
        request.stub_id() == Some(self.id())
            && namesake.is_none_or(|entry| entry.started == request.entry.started)
            && self.usage.holds().release(Release::Request(request.id())) > 0
    }

    fn look_up(&self, ids: Vec<u64>) -> Requests {
        let journal = &self.remote.scope.journal;
        let entries: Vec<_> = ids.iter().filter_map(|id| journal.get(*id)).collect();
        let dropped = ids.len() - entries.len();
        Requests::new(entries, dropped as u64)
    }

    async fn until_held(&self, count: usize, patience: Duration) -> Result<Requests, Error> {
        let usage = self.usage.clone();
        let arrival = async move { usage.holds().at_least(count).await };
        let ids = self.wait_for(patience, arrival).await?.ok_or_else(|| {
            ErrorKind::Verification.because(format_args!(
                "expected {self} to hold {count} within {patience:?}, but it holds {} of the {} that it has taken",
                self.usage.held().len(),
                self.hits(),
            ))
        })?;
        Ok(self.look_up(ids))
    }
}

impl StubHandle<Async> {
    /// Waits up to `patience` until it holds at least `count` responses, and gives their requests.
    pub async fn wait_held(&self, count: usize, patience: Duration) -> Result<Requests, Error> {
        self.until_held(count, patience).await
    }
}

impl StubHandle<Blocking> {
    /// Blocks up to `patience` until it holds at least `count` responses, and gives their requests.
    pub fn wait_held(&self, count: usize, patience: Duration) -> Result<Requests, Error> {
        self.remote.block_on(self.until_held(count, patience))
    }
}
