//! Lets a streamed request body be sent again, as long as little of it has gone.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http_body::{Body as _, Frame, SizeHint};
use parking_lot::Mutex;

use super::{Body, BodyError, PolledFrame};
use crate::failure::root_cause;

const MOST_KEPT: usize = 1 << 20;

/// A request body that hands out one [`Body`] for each attempt to send it.
pub(crate) struct Replay(Option<Arc<Mutex<Shared>>>);

struct Shared {
    source: Body,
    size: SizeHint,
    /// All that was taken from the source, until that became too much to keep.
    kept: Option<Vec<u8>>,
    ended: bool,
    error: Option<String>,
    attempt: u32,
}

impl Replay {
    pub(crate) fn new(source: Body) -> Self {
        Self((!source.is_end_stream()).then(|| {
            let size = source.size_hint();
            Arc::new(Mutex::new(Shared {
                source,
                size,
                kept: Some(Vec::new()),
                ended: false,
                error: None,
                attempt: 0,
            }))
        }))
    }

    pub(crate) fn can_restart(&self) -> bool {
        self.0
            .as_ref()
            .is_none_or(|shared| shared.lock().kept.is_some())
    }

    /// Why the client's upload broke off, if it did.
    pub(crate) fn error(&self) -> Option<String> {
        self.0.as_ref()?.lock().error.clone()
    }

    /// The body from its start. The one from the previous attempt stops.
    pub(crate) fn restart(&self) -> Body {
        let Some(shared) = &self.0 else {
            return Body::default();
        };
        let mut state = shared.lock();
        state.attempt += 1;
        let again = state
            .kept
            .as_deref()
            .filter(|kept| !kept.is_empty())
            .map(Bytes::copy_from_slice);
        Body::new(Attempt {
            shared: shared.clone(),
            number: state.attempt,
            again,
        })
    }
}

struct Attempt {
    shared: Arc<Mutex<Shared>>,
    number: u32,
    again: Option<Bytes>,
}

impl http_body::Body for Attempt {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
        if let Some(data) = self.again.take() {
            return Poll::Ready(Some(Ok(Frame::data(data))));
        }
        let mut shared = self.shared.lock();
        if shared.attempt != self.number {
            return Poll::Ready(Some(Err("the request is being sent again".into())));
        }
        if shared.ended {
            return Poll::Ready(None);
        }
        let next = ready!(Pin::new(&mut shared.source).poll_frame(cx));
        match &next {
            None => shared.ended = true,
            Some(Ok(frame)) => match (frame.data_ref(), &mut shared.kept) {
                (Some(data), Some(kept)) if kept.len() + data.len() <= MOST_KEPT => {
                    kept.extend_from_slice(data)
                }
                _ => shared.kept = None,
            },
            Some(Err(error)) => {
                shared.error = Some(root_cause(error.as_ref()));
                shared.kept = None;
            }
        }
        Poll::Ready(next)
    }

    fn size_hint(&self) -> SizeHint {
        self.shared.lock().size
    }
}
