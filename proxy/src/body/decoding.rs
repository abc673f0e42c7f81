//! Collects a body chunk by chunk, without its content coding.

use std::io;

use tokio::io::AsyncBufReadExt;

use super::coding::{self, Coding, Reader};
use super::copying_reader::CopyingReader;

/// Decoding yields to other tasks after this many bytes.
const YIELD_INTERVAL_BYTES: usize = 128 * 1024;

/// A body that is being read.
pub(super) struct Decoding<'a> {
    source: Source<'a>,
    bytes_since_yield: usize,
}

enum Source<'a> {
    /// The reader's own copy is the result.
    Plain(&'a mut CopyingReader),
    Coded(Reader<'a>, Vec<u8>),
}

impl<'a> Decoding<'a> {
    pub(super) async fn new(reader: &'a mut CopyingReader, codings: &[Coding]) -> io::Result<Self> {
        let source = match codings {
            [] => Source::Plain(reader),
            _ => Source::Coded(
                coding::decoding_reader(codings, Box::pin(reader)).await?,
                Vec::new(),
            ),
        };
        Ok(Self {
            source,
            bytes_since_yield: 0,
        })
    }

    /// Reads one more chunk, and returns its length, which is 0 at the end. Nothing is lost if the
    /// future is dropped.
    pub(super) async fn advance(&mut self) -> io::Result<usize> {
        if self.bytes_since_yield >= YIELD_INTERVAL_BYTES {
            self.bytes_since_yield = 0;
            tokio::task::yield_now().await;
        }
        let length = match &mut self.source {
            Source::Plain(reader) => {
                let length = reader.fill_buf().await?.len();
                reader.consume(length);
                length
            }
            Source::Coded(reader, decoded) => {
                let chunk = reader.fill_buf().await?;
                let length = chunk.len();
                decoded.extend_from_slice(chunk);
                reader.consume(length);
                length
            }
        };
        self.bytes_since_yield += length;
        Ok(length)
    }

    /// All that has been decoded.
    pub(super) fn bytes(&self) -> &[u8] {
        match &self.source {
            Source::Plain(reader) => reader.bytes(),
            Source::Coded(_, decoded) => decoded,
        }
    }

    /// The same, or `None` if there is no coding, so that the reader has the bytes.
    pub(super) fn into_decoded(self) -> Option<Vec<u8>> {
        match self.source {
            Source::Plain(_) => None,
            Source::Coded(_, decoded) => Some(decoded),
        }
    }
}
