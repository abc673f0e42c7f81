//! A streamed body, between a peer's socket and the client.
//!
//! The socket never waits for a client, as that would stall the peer's other calls. Chunks wait
//! here instead, and the peer is told whenever the client has caught up.

use std::sync::Arc;

use bytes::{Bytes, BytesMut};
use futures_util::stream;
use http_body::Frame;
use http_body_util::StreamBody;
use mock_asap_proxy::body::Body;
use mock_asap_proxy::config::ByteSize;
use parking_lot::Mutex;
use tokio::sync::Notify;

use super::calls::Ticket;
use super::outgoing::Outgoing;

/// The most that is handed to the client's connection at a time.
const PIECE: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Pipe {
    state: Mutex<State>,
    changed: Notify,
}

#[derive(Default)]
struct State {
    waiting: BytesMut,
    ending: Option<Result<(), String>>,
}

impl Pipe {
    /// Adds to the body, unless more than `limit` bytes would then be waiting.
    pub(super) fn write(&self, chunk: &[u8], limit: usize) -> Result<(), String> {
        let mut state = self.state.lock();
        if state.waiting.len() + chunk.len() > limit {
            state.waiting = BytesMut::new();
            return Err(format!(
                "the stream is more than {} ahead of its client (--max-body-size); wait for `drained`",
                ByteSize(limit)
            ));
        }
        state.waiting.extend_from_slice(chunk);
        self.changed.notify_one();
        Ok(())
    }

    /// Ends the body after what has been written: as complete, or as cut short for this reason.
    pub(super) fn close(&self, ending: Result<(), String>) {
        self.state.lock().ending.get_or_insert(ending);
        self.changed.notify_one();
    }

    /// The client's end. The call lasts as long as this does.
    pub(super) fn into_body(self: Arc<Self>, ticket: Ticket) -> Body {
        let outlet = Outlet {
            pipe: self,
            ticket,
            taken: 0,
            reported: 0,
        };
        Body::new(StreamBody::new(stream::try_unfold(outlet, Outlet::next)))
    }

    /// The next piece or the end, if either is there.
    fn take(&self) -> Option<Result<Option<Bytes>, String>> {
        let mut state = self.state.lock();
        match state.waiting.len().min(PIECE) {
            0 => Some(state.ending.clone()?.map(|()| None)),
            length => Some(Ok(Some(state.waiting.split_to(length).freeze()))),
        }
    }
}

struct Outlet {
    pipe: Arc<Pipe>,
    ticket: Ticket,
    taken: u64,
    reported: u64,
}

impl Outlet {
    async fn next(mut self) -> Result<Option<(Frame<Bytes>, Self)>, String> {
        loop {
            if let Some(next) = self.pipe.take() {
                return Ok(next?.map(|piece| {
                    self.taken += piece.len() as u64;
                    (Frame::data(piece), self)
                }));
            }
            let (id, bytes) = (self.ticket.id, self.taken);
            let drained = Outgoing::Drained { id, bytes }.to_text();
            tokio::select! {
                _ = self.ticket.send(drained), if self.reported < bytes => self.reported = bytes,
                () = self.pipe.changed.notified() => {}
            }
        }
    }
}
