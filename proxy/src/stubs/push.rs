//! Carries a test's pushes to one stub's open streams.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use mock_asap_rules::{Push, Respond, Script, Source};
use tokio::sync::{mpsc, watch};
use tokio_util::sync::CancellationToken;

/// If this many bytes of pushes are waiting, the next push ends the stream. Dropping the push
/// instead would leave a gap.
const MAX_WAITING_BYTES: usize = 16 << 20;

/// A stub's event streams and WebSockets that accept pushes.
#[derive(Clone, Default)]
pub(crate) struct OpenStreams(watch::Sender<Senders>);

#[derive(Default)]
struct Senders {
    by_number: BTreeMap<u64, PushSender>,
    last_number: u64,
}

#[derive(Clone, Copy)]
pub(super) enum StreamKind {
    Events,
    WebSocket,
}

struct PushSender {
    kind: StreamKind,
    /// Bounded by `waiting_bytes`, since pushes differ too much in size to be counted.
    queue: mpsc::UnboundedSender<Script>,
    waiting_bytes: Arc<AtomicUsize>,
    ended: CancellationToken,
}

/// Receives the pushes for one stream. Dropping it unregisters the stream.
pub(crate) struct PushReceiver {
    streams: OpenStreams,
    number: u64,
    queue: mpsc::UnboundedReceiver<Script>,
    waiting_bytes: Arc<AtomicUsize>,
    /// Cancelled when the stream has to end.
    pub(crate) ended: CancellationToken,
}

impl OpenStreams {
    /// Completes once there is a stream that `push` is meant for.
    pub(crate) async fn available(&self, push: &Push) {
        let is_available = |open: &Senders| {
            let mut senders = open.by_number.values();
            senders.any(|sender| sender.script_of(push).is_some())
        };
        let _ = self.0.subscribe().wait_for(is_available).await;
    }

    pub(super) fn open(&self, kind: StreamKind, ended: CancellationToken) -> PushReceiver {
        let (queue, receiver) = mpsc::unbounded_channel();
        let (waiting_bytes, mut number) = (Arc::<AtomicUsize>::default(), 0);
        let sender = PushSender {
            kind,
            queue,
            waiting_bytes: waiting_bytes.clone(),
            ended: ended.clone(),
        };
        self.0.send_modify(|open| {
            open.last_number += 1;
            number = open.last_number;
            open.by_number.insert(number, sender);
        });
        PushReceiver {
            streams: self.clone(),
            number,
            queue: receiver,
            waiting_bytes,
            ended,
        }
    }

    /// Queues `push` for each stream that it is meant for, and returns how many that is.
    pub(crate) fn push(&self, push: &Push) -> usize {
        let mut sent = 0;
        self.0.send_modify(|open| {
            open.by_number.retain(|_, sender| {
                let Some(script) = sender.script_of(push) else {
                    return true;
                };
                let is_queued = sender.try_send(script);
                sent += usize::from(is_queued);
                is_queued && !script.closes()
            });
        });
        sent
    }
}

impl StreamKind {
    /// `None` unless `respond` makes a stream that stays open.
    pub(super) fn of(respond: &Respond) -> Option<Self> {
        match &respond.source {
            Source::Sse(sse) if sse.keep_open && !sse.events.closes() => Some(Self::Events),
            Source::WebSocket(socket) if !socket.send.closes() => Some(Self::WebSocket),
            _ => None,
        }
    }
}

impl PushSender {
    fn script_of<'a>(&self, push: &'a Push) -> Option<&'a Script> {
        match self.kind {
            StreamKind::WebSocket => push.messages.as_ref(),
            StreamKind::Events => push.events.as_ref(),
        }
    }

    fn try_send(&self, script: &Script) -> bool {
        if self
            .waiting_bytes
            .fetch_add(script.memory_size(), Ordering::Relaxed)
            >= MAX_WAITING_BYTES
        {
            self.ended.cancel();
        }
        !self.ended.is_cancelled() && self.queue.send(script.clone()).is_ok()
    }
}

impl PushReceiver {
    pub(crate) async fn receive(&mut self) -> Option<Script> {
        let script = self.queue.recv().await?;
        self.waiting_bytes
            .fetch_sub(script.memory_size(), Ordering::Relaxed);
        Some(script)
    }
}

impl Drop for PushReceiver {
    fn drop(&mut self) {
        let unregister = |open: &mut Senders| open.by_number.remove(&self.number).is_some();
        self.streams.0.send_if_modified(unregister);
    }
}
