//! Decompresses a body that is pushed in chunk by chunk. It needs no async runtime.

use std::io;

use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt, TryFutureExt};
use http::HeaderMap;
use tokio::sync::mpsc;
use tokio_util::io::{ReaderStream, StreamReader};

use super::coding::{self, Coding, CodingError};

const CHUNK_SIZE: usize = 64 << 10;

/// After each `push`, call `next` until it gives `None`. That keeps the queue to one chunk.
pub(crate) struct Decoder {
    input: Option<mpsc::UnboundedSender<Bytes>>,
    output: BoxStream<'static, io::Result<Bytes>>,
}

impl Decoder {
    /// A decoder for the body of a message with these headers.
    pub(crate) fn new(headers: &HeaderMap) -> Result<Self, CodingError> {
        let codings = Coding::of(headers)?;
        let (input, mut chunks) = mpsc::unbounded_channel();
        let coded = stream::poll_fn(move |cx| chunks.poll_recv(cx)).map(io::Result::Ok);
        let output = if codings.is_empty() {
            coded.boxed()
        } else {
            let decoded = async move {
                let reader =
                    coding::decoding_reader(&codings, Box::pin(StreamReader::new(coded))).await?;
                Ok(ReaderStream::with_capacity(reader, CHUNK_SIZE))
            };
            decoded.try_flatten_stream().fuse().boxed()
        };
        Ok(Self {
            input: Some(input),
            output,
        })
    }

    /// `None` is the end of the body.
    pub(crate) fn push(&mut self, chunk: Option<Bytes>) {
        match (&self.input, chunk) {
            (Some(input), Some(chunk)) => _ = input.send(chunk),
            _ => self.input = None,
        }
    }

    /// The next decoded chunk, if there is one yet.
    pub(crate) fn next(&mut self) -> Option<Result<Bytes, CodingError>> {
        let decoded = self.output.next().now_or_never()??;
        Some(decoded.map_err(CodingError::Corrupt))
    }
}
