//! Bodies over HTTP/2 streams, with flow control as back-pressure.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes};
use h2::{Reason, RecvStream, SendStream};
use http::header::CONTENT_LENGTH;
use http_body::{Body as _, Frame};
use tokio::sync::watch;

use crate::body::{Body, BodyError, FramePoll};
use crate::headers;

/// A stream's incoming half, as a body. `on_first_read` runs when it is first polled, and `_guard`
/// is kept alive for as long as the body.
pub(crate) struct ReceivedBody<F, G> {
    pub(crate) stream: RecvStream,
    pub(crate) on_first_read: Option<F>,
    pub(crate) _guard: G,
}

impl<F: FnOnce() + Unpin, G: Unpin> http_body::Body for ReceivedBody<F, G> {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
        if let Some(on_first_read) = self.on_first_read.take() {
            on_first_read();
        }
        let frame = match ready!(self.stream.poll_data(cx)).transpose()? {
            Some(data) => {
                self.stream.flow_control().release_capacity(data.len())?;
                Some(Frame::data(data))
            }
            None => ready!(self.stream.poll_trailers(cx))?.map(Frame::trailers),
        };
        Poll::Ready(frame.map(Ok))
    }

    fn is_end_stream(&self) -> bool {
        self.stream.is_end_stream()
    }
}

/// Sends `body` until it ends, it fails or the peer resets the stream.
pub(crate) async fn send(stream: SendStream<QueuedData>, mut body: Body) -> Result<(), h2::Error> {
    let mut sender = BodySender {
        stream,
        queued: watch::Sender::new(()),
        has_sent: false,
    };
    loop {
        let next = poll_fn(|cx| match sender.stream.poll_reset(cx) {
            Poll::Ready(reset) => {
                Poll::Ready(Err(reset.map_or_else(|error| error, h2::Error::from)))
            }
            Poll::Pending => Pin::new(&mut body).poll_frame(cx).map(Ok),
        });
        let frame = match next.await? {
            None => return sender.queue(Bytes::new(), true),
            Some(Ok(frame)) => frame,
            Some(Err(error)) => return sender.abort(&error).await,
        };
        match frame.into_data() {
            Ok(data) if body.is_end_stream() => return sender.queue(data, true),
            Ok(data) => sender.send(data).await?,
            Err(frame) => {
                let mut trailers = frame.into_trailers().unwrap_or_default();
                super::remove_connection_headers(&mut trailers);
                // nghttp2 would check the body against it.
                headers::remove_where(&mut trailers, |name| name == CONTENT_LENGTH);
                return sender.stream.send_trailers(trailers);
            }
        }
    }
}

/// A stream's outgoing half.
struct BodySender {
    stream: SendStream<QueuedData>,
    /// Has a receiver for each chunk that `h2` has yet to write.
    queued: watch::Sender<()>,
    has_sent: bool,
}

impl BodySender {
    async fn send(&mut self, mut data: Bytes) -> Result<(), h2::Error> {
        while !data.is_empty() {
            self.stream.reserve_capacity(data.len());
            while self.stream.capacity() == 0 {
                poll_fn(|cx| self.stream.poll_capacity(cx))
                    .await
                    .ok_or(Reason::CANCEL)??;
            }
            self.queue(data.split_to(self.stream.capacity().min(data.len())), false)?;
        }
        Ok(())
    }

    fn queue(&mut self, data: Bytes, end_of_stream: bool) -> Result<(), h2::Error> {
        self.has_sent = true;
        let _queued = self.queued.subscribe();
        self.stream
            .send_data(QueuedData { data, _queued }, end_of_stream)
    }

    /// Resets the stream once the queued data has been written, because a reset would discard it.
    async fn abort(mut self, error: &BodyError) -> Result<(), h2::Error> {
        if !self.has_sent {
            // An empty chunk follows the head, so its drop shows that the head has been sent.
            self.queue(Bytes::new(), false)?;
        }
        tokio::select! {
            () = self.queued.closed() => {}
            _ = poll_fn(|cx| self.stream.poll_reset(cx)) => return Ok(()),
        }
        let reason = error
            .downcast_ref::<h2::Error>()
            .and_then(h2::Error::reason)
            .filter(|reason| *reason != Reason::NO_ERROR);
        self.stream
            .send_reset(reason.unwrap_or(Reason::INTERNAL_ERROR));
        Ok(())
    }
}

/// Data in `h2`'s send queue. `h2` does not report writes, so the drop of this value is the sign
/// that a reset can no longer discard the data.
pub(crate) struct QueuedData {
    data: Bytes,
    _queued: watch::Receiver<()>,
}

impl Buf for QueuedData {
    fn remaining(&self) -> usize {
        self.data.len()
    }

    fn chunk(&self) -> &[u8] {
        &self.data
    }

    fn advance(&mut self, count: usize) {
        self.data.advance(count);
    }
}
