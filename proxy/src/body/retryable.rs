//! Lets a streamed request body be sent again, as long as only a little of it has been sent.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http_body::{Body as _, Frame, SizeHint};
use parking_lot::Mutex;

use super::{Body, BodyError, FramePoll};
use crate::error::root_cause;

const MAX_KEPT_BYTES: usize = 1 << 20;

/// A request body that hands out one [`Body`] for each attempt to send it.
pub(crate) struct RetryableBody(Option<Arc<Mutex<Shared>>>);

struct Shared {
    source: Body,
    size: SizeHint,
    /// A copy of all that was read from the source. `None` once that is too much to keep.
    kept: Option<Vec<u8>>,
    ended: bool,
    error: Option<String>,
    attempt: u32,
}

impl RetryableBody {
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

    /// Why the client's body ended early, if it did.
    pub(crate) fn error(&self) -> Option<String> {
        self.0.as_ref()?.lock().error.clone()
    }

    /// The body from its start. The previous attempt's body fails from then on.
    pub(crate) fn restart(&self) -> Body {
        let Some(shared) = &self.0 else {
            return Body::default();
        };
        let mut state = shared.lock();
        state.attempt += 1;
        let resend = state
            .kept
            .as_deref()
            .filter(|kept| !kept.is_empty())
            .map(Bytes::copy_from_slice);
        Body::new(AttemptBody {
            shared: shared.clone(),
            number: state.attempt,
            resend,
        })
    }
}

struct AttemptBody {
    shared: Arc<Mutex<Shared>>,
    number: u32,
    resend: Option<Bytes>,
}

impl http_body::Body for AttemptBody {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
        if let Some(data) = self.resend.take() {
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
                (Some(data), Some(kept)) if kept.len() + data.len() <= MAX_KEPT_BYTES => {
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

#[cfg(test)]
mod tests {
    use http_body_util::BodyExt;

    use super::*;
    use crate::body::tests::{read, streamed};

    #[tokio::test]
    async fn a_second_attempt_starts_from_the_first_byte_and_stops_the_first_attempt() {
        let body = RetryableBody::new(streamed(&["ab", "cd"]));
        let mut first = body.restart();
        first.frame().await;
        assert!(body.can_restart());
        assert_eq!(read(body.restart()).await, "abcd");
        assert!(first.frame().await.unwrap().is_err());
    }

    #[tokio::test]
    async fn a_body_past_the_limit_or_that_failed_cannot_restart() {
        let large = RetryableBody::new(Body::whole(vec![0; MAX_KEPT_BYTES + 1]));
        read(large.restart()).await;
        assert!(!large.can_restart());

        let failed = RetryableBody::new(streamed(&["ab", "!"]));
        assert!(failed.restart().collect().await.is_err());
        assert!(!failed.can_restart());
        assert_eq!(failed.error().unwrap(), "the sender left");
    }
}
