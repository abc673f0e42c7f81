//! A peer's calls under way, and what each is waiting for.

use std::collections::HashMap;
use std::sync::Arc;

use mock_asap_proxy::callback::CallbackError;
use mock_asap_rules::Respond;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::incoming::Step;
use super::outbox::{Letter, Outbox};
use super::outgoing::{Outgoing, Reason};
use super::pipe::Pipe;

const MOST_CALLS: usize = 10_000;

pub(super) struct Calls {
    pub(super) outbox: Outbox,
    table: Mutex<Table>,
    slots: Arc<Semaphore>,
    /// How far a stream may be ahead of its client.
    stream_limit: usize,
}

#[derive(Default)]
struct Table {
    open: HashMap<u64, Open>,
    last_id: u64,
    is_closed: bool,
}

struct Open {
    stage: Stage,
    /// Goes into the outbox with `done`, which therefore never waits for room.
    slot: OwnedSemaphorePermit,
}

pub(super) enum Stage {
    Asked {
        /// Until the peer has asked for the body.
        read: Option<oneshot::Sender<()>>,
        answer: Answer<Decision>,
    },
    Editing(Answer<String>),
    Streaming(Arc<Pipe>),
    Answered,
}

/// Takes `None` for a pass, and an error for a failure. It is dropped if the peer is lost.
type Answer<T> = oneshot::Sender<Result<Option<T>, String>>;

pub(super) struct Decision {
    pub(super) respond: Box<Respond>,
    pub(super) stream: Option<Arc<Pipe>>,
}

/// Keeps one call open. However the request ends, dropping this tells the peer.
pub(super) struct Ticket {
    pub(super) id: u64,
    pub(super) calls: Arc<Calls>,
}

impl Calls {
    pub(super) fn new(outbox: Outbox, stream_limit: usize) -> Self {
        Self {
            outbox,
            table: Mutex::default(),
            slots: Arc::new(Semaphore::new(MOST_CALLS)),
            stream_limit,
        }
    }

    /// Opens a call with the message that `first` makes for its id.
    pub(super) async fn open(
        self: &Arc<Self>,
        stage: Stage,
        first: impl FnOnce(u64) -> String,
    ) -> Result<Ticket, CallbackError> {
        let slot = self.slots.clone().try_acquire_owned().map_err(|_| {
            CallbackError::Failed(format!(
                "its peer has {MOST_CALLS} calls under way, which is the limit"
            ))
        })?;
        let id = {
            let mut table = self.table.lock();
            table.last_id += 1;
            table.last_id
        };
        let letter = self.outbox.admit(first(id)).await?;
        let mut table = self.table.lock();
        if table.is_closed {
            return Err(CallbackError::Lost);
        }
        table.open.insert(id, Open { stage, slot });
        self.outbox.post(letter);
        let calls = self.clone();
        Ok(Ticket { id, calls })
    }

    /// Takes the peer's next step in a call, or says why that does not fit.
    pub(super) fn advance(&self, id: u64, step: Step) -> Result<(), String> {
        if let Step::Fail(why) = &step
            && self.fail(id, why.clone())
        {
            return Ok(());
        }
        let mut table = self.table.lock();
        let is_known = (1..=table.last_id).contains(&id);
        match table.open.get_mut(&id) {
            Some(open) => open.stage.advance(step, self.stream_limit),
            // The message may have crossed with `done`.
            None if is_known => Ok(()),
            None => Err(format!("there has been no call with the id {id}")),
        }
    }

    /// Ends a call as failed. False if it is over, or if its answer is complete and so stands.
    pub(super) fn fail(&self, id: u64, why: String) -> bool {
        let is_answered = |open: &Open| matches!(open.stage, Stage::Answered);
        if self.table.lock().open.get(&id).is_some_and(is_answered) {
            return false;
        }
        let stage = self.end(id, |_| Reason::Failed);
        stage.map(|stage| stage.fail(why)).is_some()
    }

    /// Fails every call, as the peer has gone.
    pub(super) fn close(&self) {
        let mut table = self.table.lock();
        table.is_closed = true;
        for (_, open) in table.open.drain() {
            if let Stage::Streaming(pipe) = open.stage {
                pipe.close(Err("its peer has gone".into()));
            }
        }
    }

    fn end(&self, id: u64, reason: impl FnOnce(&Stage) -> Reason) -> Option<Stage> {
        let Open { stage, slot } = self.table.lock().open.remove(&id)?;
        let reason = reason(&stage);
        let done = Outgoing::Done { id, reason }.to_text();
        self.outbox.post(Letter(done, slot));
        Some(stage)
    }
}

impl Stage {
    /// A send fails only if the request has just ended, and then its ticket ends the call.
    fn advance(&mut self, step: Step, stream_limit: usize) -> Result<(), String> {
        match (std::mem::replace(self, Self::Answered), step) {
            (
                Self::Asked {
                    read: Some(read),
                    answer,
                },
                Step::Read,
            ) => {
                let _ = read.send(());
                *self = Self::Asked { read: None, answer };
            }
            (Self::Asked { answer, .. }, Step::Respond { respond, stream }) => {
                let stream = stream.then(Arc::<Pipe>::default);
                *self = stream.clone().map_or(Self::Answered, Self::Streaming);
                let _ = answer.send(Ok(Some(Decision { respond, stream })));
            }
            (Self::Asked { answer, .. }, Step::Pass) => _ = answer.send(Ok(None)),
            (Self::Editing(answer), Step::Edited(json)) => _ = answer.send(Ok(Some(json))),
            (Self::Editing(answer), Step::Pass) => _ = answer.send(Ok(None)),
            (Self::Streaming(pipe), Step::Chunk(chunk)) => {
                let written = pipe.write(&chunk, stream_limit);
                *self = Self::Streaming(pipe);
                written?;
            }
            (Self::Streaming(pipe), Step::End) => pipe.close(Ok(())),
            (stage, _) => {
                *self = stage;
                return Err(self.expectation().into());
            }
        }
        Ok(())
    }

    fn expectation(&self) -> &'static str {
        match self {
            Self::Asked { .. } => "this call takes one `read`, then `respond`, `pass` or `fail`",
            Self::Editing(_) => "this call takes `edited`, `pass` or `fail`",
            Self::Streaming(_) => "this call takes `chunk`, `end` or `fail`",
            Self::Answered => "this call has been answered",
        }
    }

    fn fail(self, why: String) {
        match self {
            Self::Asked { answer, .. } => _ = answer.send(Err(why)),
            Self::Editing(answer) => _ = answer.send(Err(why)),
            Self::Streaming(pipe) => pipe.close(Err(why)),
            Self::Answered => {}
        }
    }
}

impl Ticket {
    /// Sends a message about this call, unless the peer has been told that it is over.
    pub(super) async fn send(&self, text: String) -> Result<(), CallbackError> {
        let letter = self.calls.outbox.admit(text).await?;
        let table = self.calls.table.lock();
        if table.open.contains_key(&self.id) {
            self.calls.outbox.post(letter);
        }
        Ok(())
    }

    /// Ends the call because of `error`.
    pub(super) fn give_up(&self, error: &CallbackError) {
        self.calls.end(self.id, |_| match error {
            CallbackError::Silent => Reason::Timeout,
            _ => Reason::Failed,
        });
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.calls.end(self.id, |stage| match stage {
            Stage::Answered => Reason::Finished,
            _ => Reason::Cancelled,
        });
    }
}
