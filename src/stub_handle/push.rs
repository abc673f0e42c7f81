//! Pushes messages from a test to a stub's open streams.

use std::sync::Arc;
use std::time::Duration;

use mock_asap_rules::Push;

use super::StubHandle;
use crate::blocking::Blocking;
use crate::document::Field;
use crate::{Async, Error, ErrorKind, Script};

/// For a stub with a [socket](crate::respond::websocket), or an event stream that is
/// [kept open](crate::Respond::keep_open).
impl<M> StubHandle<M> {
    /// Sends to every open stream, after the stream's own script, and returns how many streams that
    /// is. It never waits for a client.
    pub fn push(&self, script: impl Into<Script>) -> Result<usize, Error> {
        self.ensure_active()?;
        Ok(self.state.push(&self.read_push(script.into())?))
    }

    fn read_push(&self, script: Script) -> Result<Push, Error> {
        (script.0.into_document())
            .read(|node| Push::read(node, &self.stub))
            .map_err(|error| {
                ErrorKind::Rules.with_message(format_args!("cannot push to {self}: {error}"))
            })
    }

    async fn push_when_open(&self, script: Script, timeout: Duration) -> Result<usize, Error> {
        let push = Arc::new(self.read_push(script)?);
        let (state, awaited) = (self.state.clone(), push.clone());
        let opening = async move { state.wait_for_stream(&awaited).await };
        self.wait_for(timeout, opening).await?;
        self.ensure_active()?;
        match self.state.push(&push) {
            0 => Err(ErrorKind::Verification.with_message(format_args!(
                "{self} had no open stream to push to within {timeout:?}"
            ))),
            sent => Ok(sent),
        }
    }
}

impl StubHandle<Async> {
    /// Like [`push`](Self::push), but waits up to `patience` for a stream, and fails without one.
    pub async fn push_within(
        &self,
        script: impl Into<Script>,
        patience: Duration,
    ) -> Result<usize, Error> {
        self.push_when_open(script.into(), patience).await
    }
}

impl StubHandle<Blocking> {
    /// Like [`push`](Self::push), but blocks up to `patience` for a stream, and fails without one.
    pub fn push_within(
        &self,
        script: impl Into<Script>,
        patience: Duration,
    ) -> Result<usize, Error> {
        self.handle
            .block_on(self.push_when_open(script.into(), patience))
    }
}
