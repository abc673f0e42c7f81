//! Carries a test's pushes to one stub's open streams.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use mock_asap_rules::{Push, Respond, Script, Source};
use tokio::sync::{mpsc, watch};
use tokio_util::sync::CancellationToken;

use crate::usage::Usage;

/// A stream with this many bytes of pushes waiting is ended by the next, rather than left with a gap.
const MOST_WAITING: usize = 16 << 20;

/// The streams that take pushes.
#[derive(Clone, Default)]
pub(crate) struct Streams(watch::Sender<Open>);

#[derive(Default)]
struct Open {
    by_number: BTreeMap<u64, Outlet>,
    last_number: u64,
}

struct Outlet {
    is_socket: bool,
    /// Bounded by `waiting`, since pushes differ too much in size to be counted.
    queue: mpsc::UnboundedSender<Script>,
    waiting: Arc<AtomicUsize>,
    over: CancellationToken,
}

/// One stream's end of its queue. Dropping it gives the place up.
pub(crate) struct Inbox {
    streams: Streams,
    number: u64,
    queue: mpsc::UnboundedReceiver<Script>,
    waiting: Arc<AtomicUsize>,
    /// Cancelled when the stream has to end.
    pub(crate) over: CancellationToken,
}

impl Streams {
    /// Completes once there is a stream that `push` is meant for.
    pub(crate) async fn available(&self, push: &Push) {
        let is_there = |open: &Open| {
            let mut outlets = open.by_number.values();
            outlets.any(|outlet| outlet.script_of(push).is_some())
        };
        let _ = self.0.subscribe().wait_for(is_there).await;
    }

    pub(crate) fn push(&self, push: &Push) -> usize {
        let mut sent = 0;
        self.0.send_modify(|open| {
            open.by_number.retain(|_, outlet| {
                let Some(script) = outlet.script_of(push) else {
                    return true;
                };
                let is_taken = outlet.offer(script);
                sent += usize::from(is_taken);
                is_taken && !script.closes()
            });
        });
        sent
    }
}

impl Outlet {
    fn script_of<'a>(&self, push: &'a Push) -> Option<&'a Script> {
        match self.is_socket {
            true => push.messages.as_ref(),
            false => push.events.as_ref(),
        }
    }

    fn offer(&self, script: &Script) -> bool {
        if self.waiting.fetch_add(script.weight(), Ordering::Relaxed) >= MOST_WAITING {
            self.over.cancel();
        }
        !self.over.is_cancelled() && self.queue.send(script.clone()).is_ok()
    }
}

impl Inbox {
    /// `None` unless `respond` makes a stream that stays open.
    pub(crate) fn open(respond: &Respond, usage: &Usage) -> Option<Self> {
        let is_socket = match &respond.source {
            Source::Sse(sse) if sse.keep_open && !sse.events.closes() => false,
            Source::WebSocket(socket) if !socket.send.closes() => true,
            _ => return None,
        };
        let (sender, queue) = mpsc::unbounded_channel();
        let mut inbox = Self {
            streams: usage.streams().clone(),
            number: 0,
            queue,
            waiting: Arc::default(),
            over: usage.over.child_token(),
        };
        let outlet = Outlet {
            is_socket,
            queue: sender,
            waiting: inbox.waiting.clone(),
            over: inbox.over.clone(),
        };
        usage.streams().0.send_modify(|open| {
            open.last_number += 1;
            inbox.number = open.last_number;
            open.by_number.insert(inbox.number, outlet);
        });
        Some(inbox)
    }

    pub(crate) async fn receive(&mut self) -> Option<Script> {
        let script = self.queue.recv().await?;
        self.waiting.fetch_sub(script.weight(), Ordering::Relaxed);
        Some(script)
    }
}

impl Drop for Inbox {
    fn drop(&mut self) {
        let leave = |open: &mut Open| open.by_number.remove(&self.number).is_some();
        self.streams.0.send_if_modified(leave);
    }
}
