//! A peer's open calls, and what each one is waiting for.

use std::collections::HashMap;
use std::sync::Arc;

use mock_asap_proxy::callback::CallbackError;
use mock_asap_rules::Respond;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::error::{CallError, MessageError};
use super::incoming::CallMessage;
use super::outbox::{Outbox, QueuedMessage};
use super::outgoing::{DoneReason, Outgoing};
use super::pipe::Pipe;

const MAX_CALLS: usize = 10_000;

pub(super) struct Calls {
    pub(super) outbox: Outbox,
    table: Mutex<Table>,
    slots: Arc<Semaphore>,
    /// How many bytes of a streamed body may be buffered for a slow client.
    max_stream_buffer: usize,
}

#[derive(Default)]
struct Table {
    open: HashMap<u64, OpenCall>,
    last_id: u64,
    is_closed: bool,
}

struct OpenCall {
    stage: Stage,
    /// Also serves as the outbox permit of the `done` message, so sending that never waits.
    slot: OwnedSemaphorePermit,
}

pub(super) enum Stage {
    AwaitingResponse {
        /// Signals that the peer wants the body. `None` once it has asked.
        read: Option<oneshot::Sender<()>>,
        sender: ResultSender<PeerResponse>,
    },
    AwaitingEdit(ResultSender<String>),
    Streaming(Arc<Pipe>),
    Complete,
}

/// Carries `None` if the peer passes, and an error if the call fails. It is dropped if the peer
/// disconnects.
type ResultSender<T> = oneshot::Sender<Result<Option<T>, CallError>>;

pub(super) struct PeerResponse {
    pub(super) respond: Box<Respond>,
    pub(super) stream: Option<Arc<Pipe>>,
}

/// Keeps one call open. Dropping it sends `done` to the peer, however the request ends.
pub(super) struct CallGuard {
    pub(super) id: u64,
    pub(super) calls: Arc<Calls>,
}

impl Calls {
    pub(super) fn new(outbox: Outbox, max_stream_buffer: usize) -> Self {
        Self {
            outbox,
            table: Mutex::default(),
            slots: Arc::new(Semaphore::new(MAX_CALLS)),
            max_stream_buffer,
        }
    }

    /// Opens a call, and sends the message that `first_message` builds from the call's id.
    pub(super) async fn open(
        self: &Arc<Self>,
        stage: Stage,
        first_message: impl FnOnce(u64) -> String,
    ) -> Result<CallGuard, CallbackError> {
        let slot = (self.slots.clone().try_acquire_owned())
            .map_err(|_| CallError::TooManyCalls { limit: MAX_CALLS })?;
        let id = {
            let mut table = self.table.lock();
            table.last_id += 1;
            table.last_id
        };
        let queued = self.outbox.reserve(first_message(id)).await?;
        let mut table = self.table.lock();
        if table.is_closed {
            return Err(CallbackError::NoPeer);
        }
        table.open.insert(id, OpenCall { stage, slot });
        self.outbox.enqueue(queued);
        let calls = self.clone();
        Ok(CallGuard { id, calls })
    }

    /// Applies the peer's next message in a call. Fails if the call does not expect that message.
    pub(super) fn advance(&self, id: u64, message: CallMessage) -> Result<(), MessageError> {
        if let CallMessage::Fail(message) = &message
            && self.fail(id, CallError::Reported(message.clone()))
        {
            return Ok(());
        }
        let mut table = self.table.lock();
        let is_known = (1..=table.last_id).contains(&id);
        match table.open.get_mut(&id) {
            Some(open) => open.stage.advance(message, self.max_stream_buffer),
            // The peer may have sent this before it received `done`.
            None if is_known => Ok(()),
            None => Err(MessageError::UnknownCall { id }),
        }
    }

    /// Ends a call as failed. Returns false if it has already ended, or has a complete response.
    pub(super) fn fail(&self, id: u64, error: CallError) -> bool {
        let is_complete = |open: &OpenCall| matches!(open.stage, Stage::Complete);
        if self.table.lock().open.get(&id).is_some_and(is_complete) {
            return false;
        }
        let stage = self.end(id, |_| DoneReason::Failed);
        stage.map(|stage| stage.fail(error)).is_some()
    }

    /// Fails every call, because the peer has disconnected.
    pub(super) fn close(&self) {
        let mut table = self.table.lock();
        table.is_closed = true;
        for (_, open) in table.open.drain() {
            if let Stage::Streaming(pipe) = open.stage {
                pipe.close(Err(CallError::PeerDisconnected));
            }
        }
    }

    fn end(&self, id: u64, reason: impl FnOnce(&Stage) -> DoneReason) -> Option<Stage> {
        let OpenCall { stage, slot } = self.table.lock().open.remove(&id)?;
        let reason = reason(&stage);
        let done = Outgoing::Done { id, reason }.to_text();
        self.outbox.enqueue(QueuedMessage(done, slot));
        Some(stage)
    }
}

impl Stage {
    /// Send errors are ignored: they mean that the request has ended, so its guard ends the call.
    fn advance(
        &mut self,
        message: CallMessage,
        max_stream_buffer: usize,
    ) -> Result<(), MessageError> {
        match (std::mem::replace(self, Self::Complete), message) {
            (
                Self::AwaitingResponse {
                    read: Some(read),
                    sender,
                },
                CallMessage::Read,
            ) => {
                let _ = read.send(());
                *self = Self::AwaitingResponse { read: None, sender };
            }
            (
                Self::AwaitingResponse { sender, .. },
                CallMessage::Respond {
                    respond, stream, ..
                },
            ) => {
                let stream = stream.then(Arc::<Pipe>::default);
                *self = stream.clone().map_or(Self::Complete, Self::Streaming);
                let _ = sender.send(Ok(Some(PeerResponse { respond, stream })));
            }
            (Self::AwaitingResponse { sender, .. }, CallMessage::Pass) => _ = sender.send(Ok(None)),
            (Self::AwaitingEdit(sender), CallMessage::Edited(json)) => {
                _ = sender.send(Ok(Some(json)))
            }
            (Self::AwaitingEdit(sender), CallMessage::Pass) => _ = sender.send(Ok(None)),
            (Self::Streaming(pipe), CallMessage::Chunk(chunk)) => {
                let written = pipe.write(&chunk, max_stream_buffer);
                *self = Self::Streaming(pipe);
                written?;
            }
            (Self::Streaming(pipe), CallMessage::End) => pipe.close(Ok(())),
            (stage, _) => {
                *self = stage;
                return Err(self.unexpected_message());
            }
        }
        Ok(())
    }

    fn unexpected_message(&self) -> MessageError {
        match self {
            Self::AwaitingResponse { .. } => MessageError::ExpectedResponse,
            Self::AwaitingEdit(_) => MessageError::ExpectedEdit,
            Self::Streaming(_) => MessageError::ExpectedChunk,
            Self::Complete => MessageError::CallComplete,
        }
    }

    fn fail(self, error: CallError) {
        match self {
            Self::AwaitingResponse { sender, .. } => _ = sender.send(Err(error)),
            Self::AwaitingEdit(sender) => _ = sender.send(Err(error)),
            Self::Streaming(pipe) => pipe.close(Err(error)),
            Self::Complete => {}
        }
    }
}

impl CallGuard {
    /// Sends a message about this call, unless `done` has already been sent.
    pub(super) async fn send(&self, text: String) -> Result<(), CallbackError> {
        let queued = self.calls.outbox.reserve(text).await?;
        let table = self.calls.table.lock();
        if table.open.contains_key(&self.id) {
            self.calls.outbox.enqueue(queued);
        }
        Ok(())
    }

    /// Ends the call because of `error`.
    pub(super) fn abort(&self, error: &CallbackError) {
        self.calls.end(self.id, |_| match error {
            CallbackError::Timeout => DoneReason::Timeout,
            _ => DoneReason::Failed,
        });
    }
}

impl Drop for CallGuard {
    fn drop(&mut self) {
        self.calls.end(self.id, |stage| match stage {
            Stage::Complete => DoneReason::Finished,
            _ => DoneReason::Cancelled,
        });
    }
}
