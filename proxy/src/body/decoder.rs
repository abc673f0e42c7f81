//! Removes content codings from bytes that are handed over piece by piece. It needs no runtime.

use std::io;

use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt, TryFutureExt};
use http::HeaderMap;
use tokio::sync::mpsc;
use tokio_util::io::{ReaderStream, StreamReader};

use super::coding::{self, Coding};

const STEP: usize = 64 << 10;

/// Give it a piece, then take all that it has before giving the next.
pub(crate) struct Decoder {
    input: Option<mpsc::UnboundedSender<Bytes>>,
    output: BoxStream<'static, io::Result<Bytes>>,
}

impl Decoder {
    /// For the body of a message with these headers, or why it cannot be decoded.
    pub(crate) fn new(headers: &HeaderMap) -> Result<Self, String> {
        let codings = Coding::of(headers)?;
        let (input, mut pieces) = mpsc::unbounded_channel();
        let coded = stream::poll_fn(move |cx| pieces.poll_recv(cx)).map(io::Result::Ok);
        let output = if codings.is_empty() {
            coded.boxed()
        } else {
            let decoded = async move {
                let reader = coding::without(&codings, Box::pin(StreamReader::new(coded))).await?;
                Ok(ReaderStream::with_capacity(reader, STEP))
            };
            decoded.try_flatten_stream().fuse().boxed()
        };
        Ok(Self {
            input: Some(input),
            output,
        })
    }

    /// `None` is the end of the body.
    pub(crate) fn give(&mut self, piece: Option<Bytes>) {
        match (&self.input, piece) {
            (Some(input), Some(piece)) => _ = input.send(piece),
            _ => self.input = None,
        }
    }

    /// The next decoded piece, if there is one yet.
    pub(crate) fn take(&mut self) -> Option<io::Result<Bytes>> {
        self.output.next().now_or_never()?
    }
}
