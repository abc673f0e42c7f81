//! `throttle`: sends a body at a limited number of bytes a second.

use std::num::NonZeroU64;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use http_body::{Frame, SizeHint};
use tokio::time::{Instant, Sleep, sleep};

use crate::body::{Body, BodyError, FramePoll};

const SLICES_PER_SECOND: u64 = 50;
/// Timers fire late, and up to this much is caught up. A longer pause does not cause a burst.
const MAX_CATCH_UP: Duration = Duration::from_millis(20);

pub(super) fn throttle(body: Body, rate: NonZeroU64) -> Body {
    Body::new(ThrottledBody {
        body,
        rate: rate.get(),
        waiting: Bytes::new(),
        slice: Bytes::new(),
        due: Box::pin(sleep(Duration::ZERO)),
    })
}

struct ThrottledBody {
    body: Body,
    rate: u64,
    waiting: Bytes,
    /// Sent at `due`, the time at which a link of this speed would have delivered it.
    slice: Bytes,
    due: Pin<Box<Sleep>>,
}

impl ThrottledBody {
    fn cut_slice(&mut self) {
        let max_length =
            usize::try_from(self.rate.div_ceil(SLICES_PER_SECOND)).unwrap_or(usize::MAX);
        self.slice = self.waiting.split_to(max_length.min(self.waiting.len()));
        let now = Instant::now();
        let start = self
            .due
            .deadline()
            .max(now.checked_sub(MAX_CATCH_UP).unwrap_or(now));
        self.due
            .as_mut()
            .reset(start + Duration::from_secs_f64(self.slice.len() as f64 / self.rate as f64));
    }
}

impl http_body::Body for ThrottledBody {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
        while self.slice.is_empty() {
            if self.waiting.is_empty() {
                match ready!(Pin::new(&mut self.body).poll_frame(cx))
                    .transpose()?
                    .map(Frame::into_data)
                {
                    Some(Ok(data)) => self.waiting = data,
                    Some(Err(trailers)) => return Poll::Ready(Some(Ok(trailers))),
                    None => return Poll::Ready(None),
                }
            }
            self.cut_slice();
        }
        ready!(self.due.as_mut().poll(cx));
        Poll::Ready(Some(Ok(Frame::data(std::mem::take(&mut self.slice)))))
    }

    fn is_end_stream(&self) -> bool {
        self.slice.is_empty() && self.waiting.is_empty() && self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        let buffered = (self.slice.len() + self.waiting.len()) as u64;
        self.body
            .size_hint()
            .exact()
            .map(|rest| SizeHint::with_exact(buffered + rest))
            .unwrap_or_default()
    }
}
