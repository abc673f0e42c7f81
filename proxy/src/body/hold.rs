//! Reads a body whole, for a rule that needs it, without losing the bytes as they were sent.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::HeaderMap;
use http_body::{Body as _, Frame, SizeHint};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncRead, ReadBuf};

use super::coding::{self, Coding};
use super::{Body, BodyError, PolledFrame};
use crate::failure::root_cause;

/// Decoding gives way to other tasks after each such amount.
const TURN: usize = 128 * 1024;

/// A body that has been read, in whole or in part.
pub(crate) struct Held {
    /// The whole body as it was sent, including what has not arrived yet.
    pub(crate) original: Body,
    /// The whole body without its content coding.
    pub(crate) decoded: Result<Bytes, HoldError>,
}

/// Why a body could not be read whole.
#[derive(Debug)]
pub enum HoldError {
    /// It is larger than the limit, as sent or decoded.
    TooLarge,
    /// Its sender broke off.
    CutShort(String),
    /// Its content coding is unknown or damaged.
    Undecodable(String),
    /// Its beginning showed that it is not what the caller wants.
    Unwanted,
}

/// Reads a body of at most `limit` bytes and removes its content coding.
pub async fn read_decoded(
    body: Body,
    headers: &HeaderMap,
    limit: usize,
) -> Result<Bytes, HoldError> {
    hold(body, headers, limit, |_| true).await.decoded
}

/// Reads and decodes `body` for as long as `wanted` likes each decoded piece.
pub(crate) async fn hold(
    body: Body,
    headers: &HeaderMap,
    limit: usize,
    wanted: impl FnMut(&[u8]) -> bool,
) -> Held {
    let codings = match Coding::of(headers) {
        Ok(codings) => codings,
        Err(why) => {
            return Held {
                original: body,
                decoded: Err(HoldError::Undecodable(why)),
            };
        }
    };
    let size = body.size_hint();
    let rest = Rest {
        body: Some(body),
        trailers: None,
        error: None,
    };
    let mut recorder = Recorder {
        rest,
        raw: Vec::with_capacity(size.lower().min(TURN as u64) as usize),
        read: 0,
        limit,
        promised: size.lower(),
    };
    let decoded = decode(&mut recorder, &codings, wanted).await;

    let Recorder { rest, raw, .. } = recorder;
    let raw = Bytes::from(raw);
    let decoded = match (&rest.error, decoded) {
        (Some(error), _) => Err(HoldError::CutShort(root_cause(error.as_ref()))),
        (None, Ok(_)) if codings.is_empty() => Ok(raw.clone()),
        (None, decoded) => decoded.map(Bytes::from),
    };
    let original = Body::new(Resumed {
        length: size.exact(),
        first: raw,
        rest,
    });
    Held { original, decoded }
}

/// The decoded bytes; none if there is no coding, as the recorder then has them already.
async fn decode(
    recorder: &mut Recorder,
    codings: &[Coding],
    mut wanted: impl FnMut(&[u8]) -> bool,
) -> Result<Vec<u8>, HoldError> {
    let (limit, promised) = (recorder.limit, recorder.promised);
    let mut reader = coding::without(codings, Box::pin(recorder)).await?;
    let (mut decoded, mut total) = (Vec::new(), 0);
    loop {
        let piece = reader.fill_buf().await?;
        let length = piece.len();
        if length == 0 {
            return Ok(decoded);
        }
        if !wanted(piece) {
            return Err(HoldError::Unwanted);
        }
        total += length;
        if total > limit || promised > limit as u64 {
            return Err(HoldError::TooLarge);
        }
        if !codings.is_empty() {
            decoded.extend_from_slice(piece);
        }
        reader.consume(length);
        if total / TURN != (total - length) / TURN {
            tokio::task::yield_now().await;
        }
    }
}

impl From<io::Error> for HoldError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::FileTooLarge => Self::TooLarge,
            _ => Self::Undecodable(format!("its content coding is damaged ({error})")),
        }
    }
}

/// What follows the bytes that were read.
struct Rest {
    body: Option<Body>,
    trailers: Option<HeaderMap>,
    error: Option<BodyError>,
}

/// Lets a body be read as bytes, and keeps them.
struct Recorder {
    rest: Rest,
    raw: Vec<u8>,
    read: usize,
    limit: usize,
    promised: u64,
}

impl AsyncBufRead for Recorder {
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

impl AsyncRead for Recorder {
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
struct Resumed {
    length: Option<u64>,
    first: Bytes,
    rest: Rest,
}

impl http_body::Body for Resumed {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
        if !self.first.is_empty() {
            return Poll::Ready(Some(Ok(Frame::data(std::mem::take(&mut self.first)))));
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
