//! Hands a connection over when a response ends HTTP on it, for a tunnel or a WebSocket.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tracing::Instrument;

use crate::net::Stream;

/// An extension of a 101, or of a 200 to CONNECT. Its handler gets the client's connection once
/// that response has been sent.
#[derive(Clone)]
pub(crate) struct OnUpgrade(Arc<Mutex<Option<Handler>>>);

type Handler = Box<dyn FnOnce(Stream) -> BoxFuture<'static, ()> + Send>;

impl OnUpgrade {
    pub(crate) fn new<F>(handler: impl FnOnce(Stream) -> F + Send + 'static) -> Self
    where
        F: Future<Output = ()> + Send + 'static,
    {
        Self(Arc::new(Mutex::new(Some(Box::new(|stream| {
            Box::pin(handler(stream))
        })))))
    }

    /// Keeps `kept` alive until the handler is done.
    pub(crate) fn keeping(self, kept: impl Send + 'static) -> Self {
        let handler = self.0.lock().take();
        Self::new(move |stream| async move {
            if let Some(handler) = handler {
                handler(stream).await;
            }
            drop(kept);
        })
    }

    /// Runs the handler as a new task, so that the memory of the HTTP connection is freed.
    pub(crate) fn spawn(self, stream: Stream) {
        if let Some(handler) = self.0.lock().take() {
            tokio::spawn(handler(stream).in_current_span());
        }
    }
}
