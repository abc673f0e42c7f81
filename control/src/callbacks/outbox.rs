//! The queue of messages to write to a peer.

use std::sync::Arc;

use futures_util::{Sink, SinkExt};
use mock_asap_proxy::callback::CallbackError;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio_tungstenite::tungstenite::Message;

/// A single message that is larger than this is queued only when the queue is empty.
const MAX_QUEUED_BYTES: usize = 16 << 20;

/// The channel is unbounded, but every message needs a permit, which bounds it.
pub(super) struct Outbox {
    queue: mpsc::UnboundedSender<QueuedMessage>,
    capacity: Arc<Semaphore>,
}

/// A message, and the permit that is released once it is written.
pub(super) struct QueuedMessage(pub(super) String, pub(super) OwnedSemaphorePermit);

/// The socket's end of an outbox.
pub(super) struct Writer(mpsc::UnboundedReceiver<QueuedMessage>);

impl Outbox {
    pub(super) fn new() -> (Self, Writer) {
        let (queue, receiver) = mpsc::unbounded_channel();
        let capacity = Arc::new(Semaphore::new(MAX_QUEUED_BYTES));
        (Self { queue, capacity }, Writer(receiver))
    }

    /// Waits until there is room for `text`.
    pub(super) async fn reserve(&self, text: String) -> Result<QueuedMessage, CallbackError> {
        let permits = text.len().min(MAX_QUEUED_BYTES) as u32;
        let permit = self.capacity.clone().acquire_many_owned(permits).await;
        Ok(QueuedMessage(
            text,
            permit.map_err(|_| CallbackError::NoPeer)?,
        ))
    }

    /// The message is dropped if the peer has disconnected.
    pub(super) fn enqueue(&self, queued: QueuedMessage) {
        let _ = self.queue.send(queued);
    }

    /// Completes when the peer disconnects.
    pub(super) async fn closed(&self) {
        self.queue.closed().await;
    }
}

impl Writer {
    /// Writes until the socket fails. Flushes only when the queue is empty, to batch messages.
    pub(super) async fn write_to<S: Sink<Message> + Unpin>(
        mut self,
        socket: &mut S,
    ) -> Result<(), S::Error> {
        while let Some(QueuedMessage(text, _permit)) = self.0.recv().await {
            socket.feed(Message::text(text)).await?;
            if self.0.is_empty() {
                socket.flush().await?;
            }
        }
        Ok(())
    }
}
