//! Bodies that a closure sends chunk by chunk.

use std::convert::Infallible;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex};

use futures_util::{Stream, StreamExt};
use http_body::Frame;
use http_body_util::StreamBody;
use mock_asap_proxy::body::Body;

use super::Respond;
use crate::BoxError;

/// Sends each chunk as it arrives, as `application/octet-stream`. A stream can be sent only once,
/// so return this from a closure.
///
/// ```
/// # use mock_asap::respond;
/// let lines = respond::with(|_| respond::stream(futures_util::stream::iter(["one\n", "two\n"])));
/// ```
pub fn stream(pieces: impl Stream<Item: Into<Vec<u8>>> + Send + 'static) -> Respond {
    try_stream(pieces.map(Ok::<_, Infallible>))
}

/// Like [`stream()`], but an error aborts the response.
pub fn try_stream<T: Into<Vec<u8>>, E: Into<BoxError>>(
    pieces: impl Stream<Item = Result<T, E>> + Send + 'static,
) -> Respond {
    let frames = AssertUnwindSafe(pieces)
        .catch_unwind()
        .map(|piece| match piece {
            Ok(Ok(piece)) => Ok(Frame::data(piece.into().into())),
            Ok(Err(error)) => Err(error.into()),
            Err(_) => Err(BoxError::from("the closure's stream panicked")),
        });
    let body = Body::new(StreamBody::new(frames));
    Respond {
        stream: Some(SingleUseStream(Arc::new(Mutex::new(Some(body))))),
        ..super::bytes([])
    }
}

/// A stream that all clones of its `Respond` share, and that only one of them can send.
#[derive(Clone)]
pub(crate) struct SingleUseStream(Arc<Mutex<Option<Body>>>);

impl SingleUseStream {
    /// `None` if the stream has already been taken.
    pub(crate) fn take(&self) -> Option<Body> {
        self.0.lock().ok()?.take()
    }
}
