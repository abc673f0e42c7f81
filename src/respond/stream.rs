//! Bodies that a closure sends piece by piece.

use std::convert::Infallible;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex};

use futures_util::{Stream, StreamExt};
use http_body::Frame;
use http_body_util::StreamBody;
use mock_asap_proxy::body::Body;

use super::Respond;
use crate::BoxError;

pub(crate) const SENT_ONCE: &str =
    "a stream can be sent only once\nhint: make one for each request, inside `respond::with`";

/// Each piece as it comes, as `application/octet-stream`. A stream is sent once, so this is for a
/// closure to return.
///
/// ```
/// # use mock_asap::respond;
/// let lines = respond::with(|_| respond::stream(futures_util::stream::iter(["one\n", "two\n"])));
/// ```
pub fn stream(pieces: impl Stream<Item: Into<Vec<u8>>> + Send + 'static) -> Respond {
    try_stream(pieces.map(Ok::<_, Infallible>))
}

/// Like [`stream()`], where an error cuts the response short.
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
        stream: Some(OneStream(Arc::new(Mutex::new(Some(body))))),
        ..super::bytes([])
    }
}

/// A stream that all clones of its `Respond` share.
#[derive(Clone)]
pub(crate) struct OneStream(Arc<Mutex<Option<Body>>>);

impl OneStream {
    pub(crate) fn take(&self) -> Result<Body, &'static str> {
        let body = self.0.lock().ok().and_then(|mut body| body.take());
        body.ok_or("its stream has been sent already; make one for each request")
    }
}
