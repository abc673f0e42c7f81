//! Reads from a body, and can then give all of it back to be sent on.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::HeaderMap;
use http_body::{Body as _, Frame, SizeHint};
use tokio::io::{AsyncBufRead, AsyncRead, ReadBuf};

use super::{Body, BodyError, FramePoll};
use crate::error::root_cause;

/// A declared length is trusted this far before the bytes arrive.
const MAX_RESERVED_BYTES: u64 = 128 * 1024;

/// Reads a body as a byte stream, and keeps a copy of all that it has read.
pub(super) struct CopyingReader {
    rest: Rest,
    raw: Vec<u8>,
    read: usize,
    limit: usize,
    length: Option<u64>,
}

/// The part of a body that follows the bytes that were read.
struct Rest {
    body: Option<Body>,
    trailers: Option<HeaderMap>,
    error: Option<BodyError>,
}

impl CopyingReader {
    /// Reading fails once it has more than `limit` bytes.
    pub(super) fn new(body: Body, limit: usize) -> Self {
        let size = body.size_hint();
        Self {
            rest: Rest {
                body: Some(body),
                trailers: None,
                error: None,
            },
            raw: Vec::with_capacity(size.lower().min(MAX_RESERVED_BYTES) as usize),
            read: 0,
            limit,
            length: size.exact(),
        }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.raw
    }

    /// Why the sender stopped before the end, if it did.
    pub(super) fn error(&self) -> Option<String> {
        (self.rest.error.as_ref()).map(|error| root_cause(error.as_ref()))
    }

    /// The bytes that were read, and the whole body as it was sent.
    pub(super) fn finish(self) -> (Bytes, Body) {
        let raw = Bytes::from(self.raw);
        let original = Body::new(ResumedBody {
            length: self.length,
            prefix: raw.clone(),
            rest: self.rest,
        });
        (raw, original)
    }
}

impl AsyncBufRead for CopyingReader {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let this = self.get_mut();
        while this.read == this.raw.len()
            && let Some(body) = &mut this.rest.body
        {
            if this.raw.len() > this.limit {
                return Poll::Ready(Err(io::ErrorKind::FileTooLarge.into()));
            }
            match ready!(Pin::new(body).poll_frame(cx)) {
                Some(Ok(frame)) => match frame.into_data() {
                    Ok(data) => this.raw.extend_from_slice(&data),
                    Err(frame) => this.rest.trailers = frame.into_trailers().ok(),
                },
                end => {
                    this.rest.error = end.and_then(Result::err);
                    this.rest.body = None;
                }
            }
        }
        Poll::Ready(Ok(&this.raw[this.read..]))
    }

    fn consume(mut self: Pin<&mut Self>, count: usize) {
        self.read += count;
    }
}

impl AsyncRead for CopyingReader {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let available = ready!(self.as_mut().poll_fill_buf(cx))?;
        let count = available.len().min(buf.remaining());
        buf.put_slice(&available[..count]);
        self.consume(count);
        Poll::Ready(Ok(()))
    }
}

/// The bytes that were read, then whatever followed them.
struct ResumedBody {
    length: Option<u64>,
    prefix: Bytes,
    rest: Rest,
}

impl http_body::Body for ResumedBody {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
        if !self.prefix.is_empty() {
            return Poll::Ready(Some(Ok(Frame::data(std::mem::take(&mut self.prefix)))));
        }
        match &mut self.rest {
            Rest {
                body: Some(body),
                trailers: None,
                ..
            } => Pin::new(body).poll_frame(cx),
            Rest {
                trailers, error, ..
            } => Poll::Ready(
                trailers
                    .take()
                    .map(Frame::trailers)
                    .map(Ok)
                    .or(error.take().map(Err)),
            ),
        }
    }

    fn is_end_stream(&self) -> bool {
        self.length == Some(0) && self.rest.trailers.is_none()
    }

    fn size_hint(&self) -> SizeHint {
        self.length.map(SizeHint::with_exact).unwrap_or_default()
    }
}
