//! A streamed body, between a peer's socket and the client.
//!
//! The socket never waits for a client, as that would stall the peer's other calls. Chunks are
//! buffered here instead, and the peer gets `drained` whenever the client has caught up.

use std::sync::Arc;

use bytes::{Bytes, BytesMut};
use futures_util::stream;
use http_body::Frame;
use http_body_util::StreamBody;
use mock_asap_proxy::body::Body;
use parking_lot::Mutex;
use tokio::sync::Notify;

use super::calls::CallGuard;
use super::error::{CallError, MessageError};
use super::outgoing::Outgoing;

/// The largest chunk that is passed to the client's connection at once.
const MAX_CHUNK_BYTES: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Pipe {
    state: Mutex<State>,
    changed: Notify,
}

#[derive(Default)]
struct State {
    buffer: BytesMut,
    ending: Option<Result<(), CallError>>,
}

impl Pipe {
    /// Appends to the body, unless more than `limit` bytes would then be buffered.
    pub(super) fn write(&self, chunk: &[u8], limit: usize) -> Result<(), MessageError> {
        let mut state = self.state.lock();
        if state.buffer.len() + chunk.len() > limit {
            state.buffer = BytesMut::new();
            return Err(MessageError::StreamBufferFull { limit });
        }
        state.buffer.extend_from_slice(chunk);
        self.changed.notify_one();
        Ok(())
    }

    /// Ends the body after the buffered bytes, either normally or with an error.
    pub(super) fn close(&self, ending: Result<(), CallError>) {
        self.state.lock().ending.get_or_insert(ending);
        self.changed.notify_one();
    }

    /// The body that the client reads. The call stays open until it is dropped.
    pub(super) fn into_body(self: Arc<Self>, guard: CallGuard) -> Body {
        let reader = PipeReader {
            pipe: self,
            guard,
            bytes_read: 0,
            bytes_reported: 0,
        };
        Body::new(StreamBody::new(stream::try_unfold(
            reader,
            PipeReader::next,
        )))
    }

    /// The next chunk or the end of the body. `None` if neither has arrived yet.
    fn take(&self) -> Option<Result<Option<Bytes>, CallError>> {
        let mut state = self.state.lock();
        match state.buffer.len().min(MAX_CHUNK_BYTES) {
            0 => Some(state.ending.clone()?.map(|()| None)),
            length => Some(Ok(Some(state.buffer.split_to(length).freeze()))),
        }
    }
}

struct PipeReader {
    pipe: Arc<Pipe>,
    guard: CallGuard,
    bytes_read: u64,
    bytes_reported: u64,
}

impl PipeReader {
    async fn next(mut self) -> Result<Option<(Frame<Bytes>, Self)>, CallError> {
        loop {
            if let Some(next) = self.pipe.take() {
                return Ok(next?.map(|chunk| {
                    self.bytes_read += chunk.len() as u64;
                    (Frame::data(chunk), self)
                }));
            }
            let (id, bytes) = (self.guard.id, self.bytes_read);
            let drained = Outgoing::Drained { id, bytes }.to_text();
            tokio::select! {
                _ = self.guard.send(drained), if self.bytes_reported < bytes => self.bytes_reported = bytes,
                () = self.pipe.changed.notified() => {}
            }
        }
    }
}
