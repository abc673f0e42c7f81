//! Message bodies: one streaming type, and the ways to buffer, copy, discard and resend it.

mod buffer;
mod coding;
mod copying_reader;
mod decoded_stream;
mod decoder;
mod decoding;
mod discard;
mod peek;
mod retryable;
mod tee;

use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use http_body::{Frame, SizeHint};
use http_body_util::BodyExt;
use http_body_util::combinators::UnsyncBoxBody;

pub use self::buffer::{BufferError, read_decoded};
pub(crate) use self::buffer::{buffer, buffer_while};
pub use self::coding::CodingError;
pub(crate) use self::coding::{decode_prefix, has_coding, restrict_accept_encoding};
pub(crate) use self::decoded_stream::decoded_stream;
pub(crate) use self::decoder::Decoder;
pub(crate) use self::discard::discard;
pub(crate) use self::peek::{Peek, Peeked};
pub(crate) use self::retryable::RetryableBody;
pub(crate) use self::tee::{BodyState, tee};

/// The body of any request or response; by default, empty.
pub struct Body(Content);

enum Content {
    Whole(Bytes),
    Streamed(UnsyncBoxBody<Bytes, BodyError>),
}

/// Why a body ended early.
pub type BodyError = Box<dyn std::error::Error + Send + Sync>;

pub(crate) type FramePoll = Poll<Option<Result<Frame<Bytes>, BodyError>>>;

impl Body {
    /// A body that is already in memory.
    pub fn whole(bytes: impl Into<Bytes>) -> Self {
        Self(Content::Whole(bytes.into()))
    }

    /// A body that is streamed.
    pub fn new(
        body: impl http_body::Body<Data = Bytes, Error: Into<BodyError>> + Send + 'static,
    ) -> Self {
        Self(Content::Streamed(body.map_err(Into::into).boxed_unsync()))
    }

    /// Its bytes, unless it is streamed.
    pub(crate) fn as_whole(&self) -> Option<&Bytes> {
        match &self.0 {
            Content::Whole(bytes) => Some(bytes),
            Content::Streamed(_) => None,
        }
    }
}

impl Default for Body {
    fn default() -> Self {
        Self::whole(Bytes::new())
    }
}

impl From<String> for Body {
    fn from(text: String) -> Self {
        Self::whole(text)
    }
}

impl http_body::Body for Body {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
        match &mut self.0 {
            Content::Whole(bytes) => {
                Poll::Ready((!bytes.is_empty()).then(|| Ok(Frame::data(std::mem::take(bytes)))))
            }
            Content::Streamed(body) => Pin::new(body).poll_frame(cx),
        }
    }

    fn is_end_stream(&self) -> bool {
        match &self.0 {
            Content::Whole(bytes) => bytes.is_empty(),
            Content::Streamed(body) => body.is_end_stream(),
        }
    }

    fn size_hint(&self) -> SizeHint {
        match &self.0 {
            Content::Whole(bytes) => SizeHint::with_exact(bytes.len() as u64),
            Content::Streamed(body) => body.size_hint(),
        }
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use http_body_util::StreamBody;

    use super::*;

    /// A body of unknown length that streams these chunks. The chunk `!` is an error.
    pub(crate) fn streamed(chunks: &[&'static str]) -> Body {
        let frames = chunks.iter().map(|chunk| match *chunk {
            "!" => Err(BodyError::from("the sender left")),
            chunk => Ok(Frame::data(Bytes::from(chunk))),
        });
        let frames: Vec<_> = frames.collect();
        Body::new(StreamBody::new(futures_util::stream::iter(frames)))
    }

    pub(crate) async fn read(body: Body) -> Bytes {
        body.collect().await.unwrap().to_bytes()
    }
}
