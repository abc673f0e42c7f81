//! Buffers a body for a stub that needs all of it, and keeps the original bytes to send on.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::HeaderMap;
use http_body::{Body as _, Frame, SizeHint};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncRead, ReadBuf};

use super::coding::{self, Coding, CodingError};
use super::{Body, BodyError, FramePoll};
use crate::error::root_cause;

/// Decoding yields to other tasks after this many bytes.
const YIELD_INTERVAL_BYTES: usize = 128 * 1024;

/// A body that has been read, in whole or in part.
pub(crate) struct Buffered {
    /// The whole body as it was sent, including what has not arrived yet.
    pub(crate) original: Body,
    /// The whole body without its content coding.
    pub(crate) decoded: Result<Bytes, BufferError>,
}

/// Why a body could not be read whole.
#[derive(Debug, thiserror::Error)]
pub enum BufferError {
    /// It is larger than the limit, as sent or decoded.
    #[error("it is past the limit")]
    TooLarge,
    /// The sender stopped before the end, for this reason.
    #[error("{0}")]
    Incomplete(String),
    /// Its content coding is unknown or damaged.
    #[error(transparent)]
    Undecodable(CodingError),
    /// The caller stopped the reading, because of what the first bytes were.
    #[error("it is not what was wanted")]
    Unwanted,
}

/// Reads a body of at most `limit` bytes and removes its content coding.
pub async fn read_decoded(
    body: Body,
    headers: &HeaderMap,
    limit: usize,
) -> Result<Bytes, BufferError> {
    buffer(body, headers, limit).await.decoded
}

/// Reads and decodes up to `limit` bytes of `body`.
pub(crate) async fn buffer(body: Body, headers: &HeaderMap, limit: usize) -> Buffered {
    buffer_while(body, headers, limit, |_| true).await
}

/// Like [`buffer`], but stops as soon as `is_wanted` returns false for a decoded chunk.
pub(crate) async fn buffer_while(
    body: Body,
    headers: &HeaderMap,
    limit: usize,
    is_wanted: impl FnMut(&[u8]) -> bool,
) -> Buffered {
    let codings = match Coding::of(headers) {
        Ok(codings) => codings,
        Err(error) => {
            return Buffered {
                original: body,
                decoded: Err(BufferError::Undecodable(error)),
            };
        }
    };
    let size = body.size_hint();
    let rest = Rest {
        body: Some(body),
        trailers: None,
        error: None,
    };
    let mut source = CopyingReader {
        rest,
        raw: Vec::with_capacity(size.lower().min(YIELD_INTERVAL_BYTES as u64) as usize),
        read: 0,
        limit,
        declared_length: size.lower(),
    };
    let decoded = decode(&mut source, &codings, is_wanted).await;

    let CopyingReader { rest, raw, .. } = source;
    let raw = Bytes::from(raw);
    let decoded = match (&rest.error, decoded) {
        (Some(error), _) => Err(BufferError::Incomplete(root_cause(error.as_ref()))),
        (None, Ok(_)) if codings.is_empty() => Ok(raw.clone()),
        (None, decoded) => decoded.map(Bytes::from),
    };
    let original = Body::new(ResumedBody {
        length: size.exact(),
        prefix: raw,
        rest,
    });
    Buffered { original, decoded }
}

/// The decoded bytes. If there is no coding they are empty, because `source` has them already.
async fn decode(
    source: &mut CopyingReader,
    codings: &[Coding],
    mut is_wanted: impl FnMut(&[u8]) -> bool,
) -> Result<Vec<u8>, BufferError> {
    let (limit, declared_length) = (source.limit, source.declared_length);
    let mut reader = coding::decoding_reader(codings, Box::pin(source)).await?;
    let (mut decoded, mut total) = (Vec::new(), 0);
    loop {
        let chunk = reader.fill_buf().await?;
        let length = chunk.len();
        if length == 0 {
            return Ok(decoded);
        }
        if !is_wanted(chunk) {
            return Err(BufferError::Unwanted);
        }
        total += length;
        if total > limit || declared_length > limit as u64 {
            return Err(BufferError::TooLarge);
        }
        if !codings.is_empty() {
            decoded.extend_from_slice(chunk);
        }
        reader.consume(length);
        if total / YIELD_INTERVAL_BYTES != (total - length) / YIELD_INTERVAL_BYTES {
            tokio::task::yield_now().await;
        }
    }
}

impl From<io::Error> for BufferError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::FileTooLarge => Self::TooLarge,
            _ => Self::Undecodable(CodingError::Corrupt(error)),
        }
    }
}

/// The part of a body that follows the bytes that were read.
struct Rest {
    body: Option<Body>,
    trailers: Option<HeaderMap>,
    error: Option<BodyError>,
}

/// Reads a body as a byte stream, and keeps a copy of all that it has read.
struct CopyingReader {
    rest: Rest,
    raw: Vec<u8>,
    read: usize,
    limit: usize,
    declared_length: u64,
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::tests::{read, streamed};
    use crate::headers::tests::header_map;

    #[tokio::test]
    async fn a_body_that_is_given_up_on_can_still_be_sent_whole() {
        let (chunks, plain) = (["abc", "def", "ghi"], HeaderMap::new());
        let large = buffer(streamed(&chunks), &plain, 4).await;
        assert!(matches!(large.decoded, Err(BufferError::TooLarge)));
        assert_eq!(read(large.original).await, "abcdefghi");

        let unwanted = buffer_while(streamed(&chunks), &plain, 99, |chunk| chunk != b"def").await;
        assert!(matches!(unwanted.decoded, Err(BufferError::Unwanted)));
        assert_eq!(read(unwanted.original).await, "abcdefghi");
    }

    #[tokio::test]
    async fn a_bad_coding_is_named_by_its_type() {
        let error_for = async |coding| {
            let headers = header_map(&[("content-encoding", coding)]);
            match read_decoded(streamed(&["plain"]), &headers, 99).await {
                Err(BufferError::Undecodable(error)) => error,
                other => panic!("{other:?}"),
            }
        };
        assert!(matches!(error_for("lzma").await, CodingError::Unknown(name) if name == "lzma"));
        assert!(matches!(
            error_for("br, br, br, br").await,
            CodingError::TooMany
        ));
        assert!(matches!(error_for("gzip").await, CodingError::Corrupt(_)));
    }
}
