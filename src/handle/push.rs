//! What a test sends to a stub's open streams.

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
    /// Sends to the streams that are open now, after their own script, and says to how many. It
    /// never waits for a client.
    pub fn push(&self, script: impl Into<Script>) -> Result<usize, Error> {
        self.ensure_in_force()?;
        Ok(self.usage.push(&self.read_push(script.into())?))
    }

    fn read_push(&self, script: Script) -> Result<Push, Error> {
        (script.0.into_document())
            .read(|node| Push::read(node, &self.stub))
            .map_err(|why| ErrorKind::Rules.because(format_args!("cannot push to {self}: {why}")))
    }

    async fn push_when_open(&self, script: Script, patience: Duration) -> Result<usize, Error> {
        let push = Arc::new(self.read_push(script)?);
        let (usage, awaited) = (self.usage.clone(), push.clone());
        let opening = async move { usage.stream_for(&awaited).await };
        self.wait_for(patience, opening).await?;
        self.ensure_in_force()?;
        match self.usage.push(&push) {
            0 => Err(ErrorKind::Verification.because(format_args!(
                "{self} had no open stream to push to within {patience:?}"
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
        self.remote
            .block_on(self.push_when_open(script.into(), patience))
    }
}
