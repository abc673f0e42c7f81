//! The messages that wait to be written to a peer.

use std::sync::Arc;

use futures_util::{Sink, SinkExt};
use mock_asap_proxy::callback::CallbackError;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio_tungstenite::tungstenite::Message;

/// The bytes that may wait. A larger message waits alone.
const ROOM: usize = 16 << 20;

/// The channel itself has no bound, but nothing enters it without a permit.
pub(super) struct Outbox {
    queue: mpsc::UnboundedSender<Letter>,
    room: Arc<Semaphore>,
}

/// A message, and the permit that it holds until it is written.
pub(super) struct Letter(pub(super) String, pub(super) OwnedSemaphorePermit);

/// The socket's end of an outbox.
pub(super) struct Writer(mpsc::UnboundedReceiver<Letter>);

impl Outbox {
    pub(super) fn new() -> (Self, Writer) {
        let (queue, letters) = mpsc::unbounded_channel();
        let room = Arc::new(Semaphore::new(ROOM));
        (Self { queue, room }, Writer(letters))
    }

    /// Waits until there is room for `text`.
    pub(super) async fn admit(&self, text: String) -> Result<Letter, CallbackError> {
        let weight = text.len().min(ROOM) as u32;
        let permit = self.room.clone().acquire_many_owned(weight).await;
        Ok(Letter(text, permit.map_err(|_| CallbackError::Lost)?))
    }

    /// A letter to a peer that has gone is dropped.
    pub(super) fn post(&self, letter: Letter) {
        let _ = self.queue.send(letter);
    }

    /// Completes once the peer has gone.
    pub(super) async fn closed(&self) {
        self.queue.closed().await;
    }
}

impl Writer {
    /// Writes until the socket fails. Messages that wait together go out together.
    pub(super) async fn write_to<S: Sink<Message> + Unpin>(
        mut self,
        socket: &mut S,
    ) -> Result<(), S::Error> {
        while let Some(Letter(text, _permit)) = self.0.recv().await {
            socket.feed(Message::text(text)).await?;
            if self.0.is_empty() {
                socket.flush().await?;
            }
        }
        Ok(())
    }
}
