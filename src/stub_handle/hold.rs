//! The responses that a stub holds.

use std::time::Duration;

use mock_asap_proxy::Release;

use super::StubHandle;
use crate::blocking::Blocking;
use crate::{Async, Error, ErrorKind, RecordedRequest, Requests};

/// For a stub that [holds](crate::Respond::hold) its responses.
impl<M> StubHandle<M> {
    /// Whether it is holding a response.
    pub fn is_holding(&self) -> bool {
        !self.state.held().is_empty()
    }

    /// The requests whose responses it is holding, oldest first.
    pub fn held(&self) -> Requests {
        self.look_up(self.state.held())
    }

    /// Releases every held response, and returns how many. Later responses are still held.
    pub fn release(&self) -> usize {
        self.state.holds().release(Release::All)
    }

    /// Releases up to `count` responses, oldest first, and returns how many.
    pub fn release_oldest(&self, count: usize) -> usize {
        self.state.holds().release(Release::Oldest(count))
    }

    /// Releases the response to this request. Returns false if the stub is not holding it.
    pub fn release_request(&self, request: &RecordedRequest) -> bool {
        // A request of another scope may have the same id, and the same stub.
        let same_id = self.handle.scope.journal.get(request.id());
        request.entry.was_matched_by(self.id())
            && same_id.is_none_or(|entry| entry.started == request.entry.started)
            && self.state.holds().release(Release::Request(request.id())) > 0
    }

    fn look_up(&self, ids: Vec<u64>) -> Requests {
        let journal = &self.handle.scope.journal;
        let entries: Vec<_> = ids.iter().filter_map(|id| journal.get(*id)).collect();
        let dropped = ids.len() - entries.len();
        Requests::new(entries, dropped as u64)
    }

    async fn until_held(&self, count: usize, timeout: Duration) -> Result<Requests, Error> {
        let state = self.state.clone();
        let enough_held = async move { state.holds().at_least(count).await };
        let ids = self.wait_for(timeout, enough_held).await?.ok_or_else(|| {
        ErrorKind::Verification.with_message(format_args!(
                "expected {self} to hold {count} within {timeout:?}, but it holds {} of the {} that it has matched",
                self.state.held().len(),
                self.hits(),
            ))
        })?;
        Ok(self.look_up(ids))
    }
}

impl StubHandle<Async> {
    /// Waits up to `patience` until it holds at least `count` responses. Returns their requests.
    pub async fn wait_held(&self, count: usize, patience: Duration) -> Result<Requests, Error> {
        self.until_held(count, patience).await
    }
}

impl StubHandle<Blocking> {
    /// Blocks up to `patience` until it holds at least `count` responses. Returns their requests.
    pub fn wait_held(&self, count: usize, patience: Duration) -> Result<Requests, Error> {
        self.handle.block_on(self.until_held(count, patience))
    }
}
