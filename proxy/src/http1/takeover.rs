use std::sync::Arc;

use futures_util::future::BoxFuture;
use parking_lot::Mutex;

use crate::stream::Stream;

/// In a response's extensions: what to do with the client's connection once that response has
/// ended HTTP on it, as an accepted CONNECT or a 101 does.
#[derive(Clone)]
pub(crate) struct Takeover(Arc<Mutex<Option<Successor>>>);

type Successor = Box<dyn FnOnce(Stream) -> BoxFuture<'static, ()> + Send>;

impl Takeover {
    /// Hands the connection to `successor`.
    pub(crate) fn new<F>(successor: impl FnOnce(Stream) -> F + Send + 'static) -> Self
    where
        F: Future<Output = ()> + Send + 'static,
    {
        Self(Arc::new(Mutex::new(Some(Box::new(|stream| {
            Box::pin(successor(stream))
        })))))
    }

    /// The same, and `kept` is dropped only when the successor is done.
    pub(crate) fn keeping(self, kept: impl Send + 'static) -> Self {
        let successor = self.0.lock().take();
        Self::new(move |stream| async move {
            if let Some(successor) = successor {
                successor(stream).await;
            }
            drop(kept);
        })
    }

    /// Runs as a task of its own, so that the memory of the HTTP connection is given back.
    pub(super) fn start(self, stream: Stream) {
        if let Some(successor) = self.0.lock().take() {
            tokio::spawn(successor(stream));
        }
    }
}
