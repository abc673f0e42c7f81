//! Message bodies: one streaming type, and the ways to hold, discard and resend it.

mod coding;
mod discard;
mod hold;
mod replay;

use bytes::Bytes;
use http_body_util::combinators::UnsyncBoxBody;
use http_body_util::{BodyExt, Full};

pub(crate) use self::coding::keep_decodable_offers;
pub(crate) use self::discard::discard;
pub use self::hold::{HoldError, read_decoded};
pub(crate) use self::hold::{Held, hold};
pub(crate) use self::replay::Replay;

/// The body of any request or response.
pub type Body = UnsyncBoxBody<Bytes, BodyError>;

/// Why a body ended early.
pub type BodyError = Box<dyn std::error::Error + Send + Sync>;

pub(crate) type PolledFrame = std::task::Poll<Option<Result<http_body::Frame<Bytes>, BodyError>>>;

/// A body that is all there.
pub fn full(bytes: impl Into<Bytes>) -> Body {
    boxed(Full::new(bytes.into()))
}

/// Any body as a [`Body`].
pub fn boxed<B>(body: B) -> Body
where
    B: http_body::Body<Data = Bytes, Error: Into<BodyError>> + Send + 'static,
{
    body.map_err(Into::into).boxed_unsync()
}
