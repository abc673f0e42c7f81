//! Decompresses a body as it arrives, and keeps none of it.

use std::io;

use bytes::Bytes;
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryFutureExt, TryStreamExt};
use http::HeaderMap;
use http_body_util::BodyExt;
use tokio_util::io::{ReaderStream, StreamReader};

use super::Body;
use super::coding::{self, Coding, CodingError};

const CHUNK_SIZE: usize = 32 << 10;

/// Takes `body`, unless its coding is unknown, and gives its decoded chunks. Trailers are dropped.
pub(crate) fn decoded_stream(
    body: &mut Body,
    headers: &HeaderMap,
) -> Result<BoxStream<'static, io::Result<Bytes>>, CodingError> {
    let codings = Coding::of(headers)?;
    let coded = std::mem::take(body)
        .into_data_stream()
        .map_err(io::Error::other);
    let decoded = async move {
        let reader = coding::decoding_reader(&codings, Box::pin(StreamReader::new(coded))).await?;
        Ok(ReaderStream::with_capacity(reader, CHUNK_SIZE))
    };
    Ok(decoded.try_flatten_stream().boxed())
}
