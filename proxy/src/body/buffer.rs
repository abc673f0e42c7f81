//! Buffers a body for a stub that needs all of it, and keeps the original bytes to send on.

use std::io;

use bytes::Bytes;
use http::HeaderMap;
use http_body::Body as _;

use super::Body;
use super::coding::{Coding, CodingError};
use super::copying_reader::CopyingReader;
use super::decoding::Decoding;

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
    mut is_wanted: impl FnMut(&[u8]) -> bool,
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
    let is_too_long = body.size_hint().lower() > limit as u64;
    let mut reader = CopyingReader::new(body, limit);
    let decoded = async {
        let mut decoding = Decoding::new(&mut reader, &codings).await?;
        while let length @ 1.. = decoding.advance().await? {
            let bytes = decoding.bytes();
            if !is_wanted(&bytes[bytes.len() - length..]) {
                return Err(BufferError::Unwanted);
            }
            if bytes.len() > limit || is_too_long {
                return Err(BufferError::TooLarge);
            }
        }
        Ok(decoding.into_decoded())
    };
    let decoded = decoded.await;
    Buffered::new(reader, decoded)
}

impl Buffered {
    /// `decoded` is `None` for a body that has no coding.
    pub(super) fn new(
        reader: CopyingReader,
        decoded: Result<Option<Vec<u8>>, BufferError>,
    ) -> Self {
        let error = reader.error();
        let (raw, original) = reader.finish();
        let decoded = match error {
            Some(reason) => Err(BufferError::Incomplete(reason)),
            None => decoded.map(|decoded| decoded.map_or(raw, Bytes::from)),
        };
        Self { original, decoded }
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
