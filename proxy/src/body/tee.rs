//! Shows a body's bytes to an observer as they stream past, for the journal and the recorder.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::HeaderMap;
use http_body::{Body as _, Frame, SizeHint};

use super::{Body, BodyError, FramePoll};
use crate::headers;

/// How far a body has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum BodyState {
    /// More may follow.
    Open,
    #[default]
    Complete,
    /// It failed, or was dropped before its end.
    Aborted,
}

/// Wraps `body`, whose message has `headers`. `observer` is called with each chunk and the state
/// after it. Exactly one call, the last, has a state other than `Open`.
pub(crate) fn tee(
    body: Body,
    headers: &HeaderMap,
    mut observer: impl FnMut(&[u8], BodyState) + Send + Unpin + 'static,
) -> Body {
    let remaining = (body.size_hint().exact()).or_else(|| headers::content_length(headers));
    if body.is_end_stream() || remaining == Some(0) {
        observer(&[], BodyState::Complete);
        return body;
    }
    Body::new(Tee {
        body,
        observer: Some(observer),
        remaining,
    })
}

struct Tee<F: FnMut(&[u8], BodyState)> {
    body: Body,
    /// `None` once it has been told of the end.
    observer: Option<F>,
    /// Readers stop at a known length, so they may never poll for the end.
    remaining: Option<u64>,
}

impl<F: FnMut(&[u8], BodyState)> Tee<F> {
    fn observe(&mut self, data: &[u8], state: BodyState) {
        if let Some(observer) = &mut self.observer {
            observer(data, state);
        }
        self.observer.take_if(|_| state != BodyState::Open);
    }
}

impl<F: FnMut(&[u8], BodyState) + Unpin> http_body::Body for Tee<F> {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
        let next = ready!(Pin::new(&mut self.body).poll_frame(cx));
        match (next.as_ref()).map(|frame| frame.as_ref().map(Frame::data_ref)) {
            Some(Ok(Some(data))) => {
                self.remaining =
                    (self.remaining).map(|left| left.saturating_sub(data.len() as u64));
                match self.remaining == Some(0) || self.body.is_end_stream() {
                    true => self.observe(data, BodyState::Complete),
                    false => self.observe(data, BodyState::Open),
                }
            }
            None | Some(Ok(None)) => self.observe(&[], BodyState::Complete),
            Some(Err(_)) => self.observe(&[], BodyState::Aborted),
        }
        Poll::Ready(next)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl<F: FnMut(&[u8], BodyState)> Drop for Tee<F> {
    fn drop(&mut self) {
        self.observe(&[], BodyState::Aborted);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use http_body_util::BodyExt;

    use super::*;
    use crate::body::tests::streamed;
    use crate::headers::tests::header_map;

    /// What the observer is told when the body is polled `polls` times and then dropped.
    async fn observed(chunks: &[&'static str], headers: &[(&str, &str)], polls: usize) -> String {
        let (sender, calls) = mpsc::channel();
        let mut body = tee(
            streamed(chunks),
            &header_map(headers),
            move |data, state| {
                let call = format!("{}:{state:?}", data.escape_ascii());
                sender.send(call).unwrap();
            },
        );
        for _ in 0..polls {
            body.frame().await;
        }
        drop(body);
        calls.iter().collect::<Vec<_>>().join(" ")
    }

    #[tokio::test]
    async fn a_body_is_complete_at_its_end_or_at_its_length() {
        assert_eq!(
            observed(&["a", "b"], &[], 3).await,
            "a:Open b:Open :Complete"
        );
        let length = [("content-length", "2")];
        assert_eq!(observed(&["a", "b"], &length, 2).await, "a:Open b:Complete");
        assert_eq!(
            observed(&[], &[("content-length", "0")], 0).await,
            ":Complete"
        );
    }

    #[tokio::test]
    async fn a_body_that_fails_or_is_dropped_is_aborted_once() {
        assert_eq!(observed(&["a", "!"], &[], 2).await, "a:Open :Aborted");
        assert_eq!(observed(&["a", "b"], &[], 1).await, "a:Open :Aborted");
    }
}
