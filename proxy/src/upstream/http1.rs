//! An HTTP/1 connection to a real server.
//!
//! This does not use hyper's client, which rewrites heads and drops unannounced trailers. Its task
//! and channels for each connection would also add a fifth to the cost of a passed-through request.
mod upload;

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker, ready};

use bytes::Bytes;
use http::header::CONNECTION;
use http::request::Parts;
use http::{Response, StatusCode};
use http_body::{Body as _, SizeHint};
use parking_lot::Mutex;
use tokio::io::AsyncWriteExt;

use self::upload::Upload;
use super::error::SendError;
use crate::body::{Body, FramePoll};
use crate::config::Limits;
use crate::headers;
use crate::net::{ResetHandle, Stream, Writer};
use crate::protocol::http1::head::HeadScanner;
use crate::protocol::http1::response::{self, LastResponse, MIN_READ_SIZE};
use crate::protocol::http1::{BodyDecoder, RawHead, request};
use crate::protocol::interim::InterimRelay;

const MAX_READ_SIZE: usize = 128 * 1024;
/// A head of up to this size fits the socket's buffer, so writing it never waits for the server.
const MAX_SMALL_HEAD_BYTES: usize = 8 * 1024;

pub(super) struct Connection {
    reader: Stream,
    /// `None` while an upload has it, and after a write has failed.
    writer: Option<Writer>,
    upload: Option<Upload>,
    /// For the body of the latest response.
    decoder: BodyDecoder,
    /// The server will close it after the current response.
    will_close: bool,
    reset: ResetHandle,
}

/// An extension of a 101. It has the server's connection, on which HTTP has ended.
#[derive(Clone)]
pub(crate) struct Upgraded(Arc<Mutex<Option<Box<Connection>>>>);

impl Connection {
    pub(super) fn new(stream: Stream, reset: ResetHandle) -> Box<Self> {
        let (reader, writer) = stream.split();
        Box::new(Self {
            reader,
            writer: Some(writer),
            upload: None,
            decoder: BodyDecoder::ENDED,
            will_close: false,
            reset,
        })
    }

    /// Sends a request, and returns the head of the response. Its body is then read from `self`.
    pub(super) async fn send(
        &mut self,
        head: &Parts,
        raw_head: Option<&RawHead>,
        body: Body,
        interim: &InterimRelay,
        limits: &Limits,
    ) -> Result<Response<()>, SendError> {
        let (encoded, framing) = request::encode(head, raw_head, body.size_hint().exact());
        // A stub may have added `Connection: close` (RFC 9112, section 9.6).
        self.will_close = headers::has_token(&head.headers, &CONNECTION, "close");
        // A server that refuses a request may answer and close before it has read all of it. So a
        // failed write is not an error yet, as there may be a response to read.
        if let Some(mut writer) = self.writer.take() {
            if !body.is_end_stream() || encoded.len() > MAX_SMALL_HEAD_BYTES {
                self.upload = Some(Upload::new(writer, encoded, body, framing));
            } else if writer.write_all(&encoded).await.is_ok() && writer.flush().await.is_ok() {
                self.writer = Some(writer);
            }
        }
        loop {
            let mut scanner = HeadScanner::default();
            let mut received = poll_fn(|cx| self.poll_head(&mut scanner, limits, cx)).await?;
            let status = received.status();
            if status.is_informational() && status != StatusCode::SWITCHING_PROTOCOLS {
                interim.relay(status, received.headers());
                continue;
            }
            self.decoder = response::body_decoder(&head.method, &mut received, limits)?;
            if response::is_last(&received) || self.decoder.ends_by_closing() {
                self.will_close = true;
                received.extensions_mut().insert(LastResponse);
            }
            // The upload must continue however slowly the response is read.
            self.upload = self.upload.take().map(Upload::in_background);
            return Ok(received);
        }
    }

    fn poll_head(
        &mut self,
        scanner: &mut HeadScanner,
        limits: &Limits,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Response<()>, SendError>> {
        if let Poll::Ready(Err(error)) = self.poll_upload(cx) {
            return Poll::Ready(Err(SendError::RequestBody(error)));
        }
        response::poll_head(&mut self.reader, scanner, limits, cx).map_err(SendError::from)
    }

    /// Ready once no upload is running. An error comes from the client's body.
    fn poll_upload(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if let Some(upload) = &mut self.upload {
            let ended = ready!(Pin::new(upload).poll(cx));
            self.upload = None;
            self.writer = ended?;
        }
        Poll::Ready(Ok(()))
    }

    fn poll_receive(&mut self, expected: u64, cx: &mut Context<'_>) -> Poll<io::Result<bool>> {
        let room = expected.clamp(MIN_READ_SIZE as u64, MAX_READ_SIZE as u64);
        self.reader.poll_fill_buffer_with_room(room as usize, cx)
    }

    /// The response's whole body, if that came with its head. It is a copy, so that the journal
    /// can keep it without the connection's buffer.
    pub(super) fn take_whole_body(&mut self) -> Option<Bytes> {
        self.decoder.take_whole(self.reader.buffer_mut())
    }

    /// The next frame of the response's body.
    pub(super) fn poll_frame(&mut self, cx: &mut Context<'_>) -> FramePoll {
        loop {
            if let Some(frame) = self.decoder.decode(self.reader.buffer_mut())? {
                return Poll::Ready(Some(Ok(frame)));
            }
            if self.decoder.has_ended() {
                return Poll::Ready(None);
            }
            if let Poll::Ready(Err(error)) = self.poll_upload(cx) {
                return Poll::Ready(Some(Err(error.into())));
            }
            if !ready!(self.poll_receive(self.decoder.read_size(), cx))? {
                self.decoder.close()?;
            }
        }
    }

    pub(super) fn has_body_ended(&self) -> bool {
        self.decoder.has_ended()
    }

    pub(super) fn body_size(&self) -> SizeHint {
        (self.decoder.remaining()).map_or_else(SizeHint::default, SizeHint::with_exact)
    }

    pub(super) fn is_uploading(&self) -> bool {
        self.upload.is_some()
    }

    /// Waits for an upload that has outlasted the response, unless the server closes first.
    pub(super) async fn finish_upload(&mut self) {
        poll_fn(|cx| match self.poll_upload(cx) {
            Poll::Pending if self.is_silent(cx) => Poll::Pending,
            _ => Poll::Ready(()),
        })
        .await;
    }

    /// Whether it can carry another request. If so, `waker` is woken when that may have changed.
    pub(super) fn is_reusable(&mut self, waker: &Waker) -> bool {
        !self.will_close && self.writer.is_some() && self.is_silent(&mut Context::from_waker(waker))
    }

    /// Between responses, a server sends something only when it is closing the connection.
    fn is_silent(&mut self, cx: &mut Context<'_>) -> bool {
        self.reader.skip_empty_lines();
        self.reader.buffered().is_empty() && self.poll_receive(0, cx).is_pending()
    }
}

impl Upgraded {
    pub(super) fn new(connection: Box<Connection>) -> Self {
        Self(Arc::new(Mutex::new(Some(connection))))
    }

    pub(crate) async fn into_stream(self) -> Option<(Stream, ResetHandle)> {
        let mut connection = self.0.lock().take()?;
        poll_fn(|cx| connection.poll_upload(cx)).await.ok()?;
        let stream = connection.reader.rejoin(connection.writer?);
        Some((stream, connection.reset))
    }
}
