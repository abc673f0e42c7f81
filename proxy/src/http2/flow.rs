//! Bodies over HTTP/2 streams, with flow control as back-pressure.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use h2::{Reason, RecvStream, SendStream};
use http_body::{Body as _, Frame};

use crate::body::{Body, BodyError, PolledFrame};

/// A stream's incoming half. `on_first_read` runs when someone first wants it, and `_alive` is
/// kept for as long as the body is.
pub(super) struct Received<F, G> {
    pub(super) stream: RecvStream,
    pub(super) on_first_read: Option<F>,
    pub(super) _alive: G,
}

impl<F: FnOnce() + Unpin, G: Unpin> http_body::Body for Received<F, G> {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
        if let Some(announce) = self.on_first_read.take() {
            announce();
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
pub(super) async fn send(mut stream: SendStream<Bytes>, mut body: Body) -> Result<(), h2::Error> {
    loop {
        let next = poll_fn(|cx| match stream.poll_reset(cx) {
            Poll::Ready(reset) => {
                Poll::Ready(Err(reset.map_or_else(|error| error, h2::Error::from)))
            }
            Poll::Pending => Pin::new(&mut body).poll_frame(cx).map(Ok),
        });
        let frame = match next.await? {
            None => return stream.send_data(Bytes::new(), true),
            Some(Ok(frame)) => frame,
            Some(Err(error)) => return abort(stream, &error).await,
        };
        match frame.into_data() {
            Ok(data) if body.is_end_stream() => return stream.send_data(data, true),
            Ok(data) => send_data(&mut stream, data).await?,
            Err(frame) => {
                let mut trailers = frame.into_trailers().unwrap_or_default();
                super::remove_connection_fields(&mut trailers);
                return stream.send_trailers(trailers);
            }
        }
    }
}

async fn send_data(stream: &mut SendStream<Bytes>, mut data: Bytes) -> Result<(), h2::Error> {
    while !data.is_empty() {
        stream.reserve_capacity(data.len());
        while stream.capacity() == 0 {
            poll_fn(|cx| stream.poll_capacity(cx))
                .await
                .ok_or(Reason::CANCEL)??;
        }
        stream.send_data(data.split_to(stream.capacity().min(data.len())), false)?;
    }
    Ok(())
}

async fn abort(mut stream: SendStream<Bytes>, error: &BodyError) -> Result<(), h2::Error> {
    // A reset discards what is still queued, and `h2` does not say when that has been written.
    tokio::time::sleep(std::time::Duration::from_millis(10)).await;
    let reason = error
        .downcast_ref::<h2::Error>()
        .and_then(h2::Error::reason);
    stream.send_reset(
        reason
            .filter(|reason| *reason != Reason::NO_ERROR)
            .unwrap_or(Reason::INTERNAL_ERROR),
    );
    Ok(())
}
