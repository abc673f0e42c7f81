//! Message bodies: one streaming type, and the ways to hold, discard and resend it.

mod coding;
mod decoder;
mod discard;
mod hold;
mod replay;

use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use http_body::{Frame, SizeHint};
use http_body_util::BodyExt;
use http_body_util::combinators::UnsyncBoxBody;

pub(crate) use self::coding::{decode_start, keep_decodable_offers};
pub(crate) use self::decoder::Decoder;
pub(crate) use self::discard::discard;
pub(crate) use self::hold::hold;
pub use self::hold::{HoldError, read_decoded};
pub(crate) use self::replay::Replay;

/// The body of any request or response; by default, empty.
pub struct Body(Content);

enum Content {
    Whole(Bytes),
    Streamed(UnsyncBoxBody<Bytes, BodyError>),
}

/// Why a body ended early.
pub type BodyError = Box<dyn std::error::Error + Send + Sync>;

pub(crate) type PolledFrame = Poll<Option<Result<Frame<Bytes>, BodyError>>>;

impl Body {
    /// A body that is all there.
    pub fn whole(bytes: impl Into<Bytes>) -> Self {
        Self(Content::Whole(bytes.into()))
    }

    /// A body that comes piece by piece.
    pub fn new(
        body: impl http_body::Body<Data = Bytes, Error: Into<BodyError>> + Send + 'static,
    ) -> Self {
        Self(Content::Streamed(body.map_err(Into::into).boxed_unsync()))
    }

    /// Its bytes, if they are all there.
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

impl http_body::Body for Body {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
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
