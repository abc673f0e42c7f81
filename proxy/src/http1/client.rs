//! An HTTP/1 connection to a real server.
//!
//! httparse reads it, not hyper's client: that rewrites heads and drops unannounced trailers, and
//! its task and channels for each connection cost a fifth of a request that is passed through.

mod decoder;
mod request;
mod response;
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

use self::decoder::Decoder;
use self::response::Fault;
use self::upload::Upload;
use super::OriginalHead;
use super::head::{Scan, Scanner};
use crate::body::{Body, PolledFrame};
use crate::config::Limits;
use crate::failure::{Cause, root_cause};
use crate::fields;
use crate::interim::InterimRelay;
use crate::socket::ResetSwitch;
use crate::stream::{Stream, Writer};
use crate::upstream::{Reached, SendError};

/// The least and the most that one read asks for.
const READ_SIZES: (u64, u64) = (8 * 1024, 128 * 1024);
/// A head of up to this size is written whether the server reads it or not.
const SMALL_HEAD: usize = 8 * 1024;

const UNANSWERED: &str = "closed the connection before it answered";

pub(crate) struct Connection {
    reader: Stream,
    /// Away while an upload has it, and gone once a write has failed.
    writer: Option<Writer>,
    upload: Option<Upload>,
    /// For the body of the latest response.
    decoder: Decoder,
    /// The server will take no further request on it.
    is_spent: bool,
    reset: ResetSwitch,
}

/// In a response's extensions: the server closes its connection after this one.
#[derive(Clone)]
pub(super) struct LastResponse;

/// In the extensions of a 101: the server's connection, on which HTTP has ended.
#[derive(Clone)]
pub(crate) struct Upgraded(Arc<Mutex<Option<Box<Connection>>>>);

impl Connection {
    pub(crate) fn new(stream: Stream, reset: ResetSwitch) -> Box<Self> {
        let (reader, writer) = stream.split();
        Box::new(Self {
            reader,
            writer: Some(writer),
            upload: None,
            decoder: Decoder::ENDED,
            is_spent: false,
            reset,
        })
    }

    /// Sends a request, and gives the head of the response. Its body is then read from `self`.
    pub(crate) async fn send(
        &mut self,
        head: &Parts,
        original: Option<&OriginalHead>,
        body: Body,
        interim: &InterimRelay,
        limits: &Limits,
    ) -> Result<Response<()>, SendError> {
        let (encoded, framing) = request::encode(head, original, body.size_hint().exact());
        // A stub may have added it (RFC 9112, section 9.6).
        self.is_spent = fields::lists(&head.headers, &CONNECTION, "close");
        // A server that refuses a request may answer and close before it has all of it. So a failed
        // write is no failure yet: reading will tell.
        if let Some(mut writer) = self.writer.take() {
            if !body.is_end_stream() || encoded.len() > SMALL_HEAD {
                self.upload = Some(Upload::new(writer, encoded, body, framing));
            } else if writer.write_all(&encoded).await.is_ok() && writer.flush().await.is_ok() {
                self.writer = Some(writer);
            }
        }
        loop {
            let mut scanner = Scanner::default();
            let arrived = poll_fn(|cx| self.poll_head(&mut scanner, limits, cx)).await?;
            let mut received = response::parse(arrived, limits.header_fields)?;
            let status = received.status();
            if status.is_informational() && status != StatusCode::SWITCHING_PROTOCOLS {
                interim.pass(status, received.headers());
                continue;
            }
            self.decoder = response::decoder(&head.method, &mut received, limits)?;
            if response::is_last(&received) || self.decoder.ends_by_closing() {
                self.is_spent = true;
                received.extensions_mut().insert(LastResponse);
            }
            // It must go on however slowly the response is read.
            self.upload = self.upload.take().map(Upload::in_background);
            return Ok(received);
        }
    }

    fn poll_head(
        &mut self,
        scanner: &mut Scanner,
        limits: &Limits,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Bytes, SendError>> {
        if let Poll::Ready(Err(error)) = self.poll_upload(cx) {
            let why = format!("was not sent the whole request: {}", root_cause(&error));
            return Poll::Ready(Err(terminated(why)));
        }
        loop {
            self.reader.skip_empty_lines();
            let arrived = self.reader.ahead();
            if !b"HTTP/".starts_with(&arrived[..arrived.len().min(5)]) {
                return Poll::Ready(Err(Fault::Invalid("it does not begin with HTTP/").into()));
            }
            match scanner.scan(arrived, limits.header_size) {
                Scan::Whole(length) => return Poll::Ready(Ok(self.reader.take_ahead(length))),
                Scan::TooLarge => return Poll::Ready(Err(SendError::large_head())),
                Scan::Partial => {}
            }
            return Poll::Ready(Err(match ready!(self.poll_receive(0, cx)) {
                Ok(true) => continue,
                Ok(false) => unfinished_head(self.reader.ahead(), limits),
                Err(error) => terminated(format!("{UNANSWERED}: {}", root_cause(&error))),
            }));
        }
    }

    /// Ready once no upload is under way. An error is the client's.
    fn poll_upload(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if let Some(upload) = &mut self.upload {
            let ended = ready!(Pin::new(upload).poll(cx));
            self.upload = None;
            self.writer = ended?;
        }
        Poll::Ready(Ok(()))
    }

    fn poll_receive(&mut self, expected: u64, cx: &mut Context<'_>) -> Poll<io::Result<bool>> {
        let room = expected.clamp(READ_SIZES.0, READ_SIZES.1);
        self.reader.poll_look_further_by(room as usize, cx)
    }

    /// The response's whole body, if that came with its head. It is a copy, so that the journal
    /// can keep it without the connection's buffer.
    pub(crate) fn take_whole_body(&mut self) -> Option<Bytes> {
        self.decoder.take_whole(self.reader.ahead_mut())
    }

    /// The next piece of the response's body.
    pub(crate) fn poll_frame(&mut self, cx: &mut Context<'_>) -> PolledFrame {
        loop {
            if let Some(frame) = self.decoder.next(self.reader.ahead_mut())? {
                return Poll::Ready(Some(Ok(frame)));
            }
            if self.decoder.has_ended() {
                return Poll::Ready(None);
            }
            if let Poll::Ready(Err(error)) = self.poll_upload(cx) {
                return Poll::Ready(Some(Err(error.into())));
            }
            if !ready!(self.poll_receive(self.decoder.expected(), cx))? {
                self.decoder.close()?;
            }
        }
    }

    pub(crate) fn has_body_ended(&self) -> bool {
        self.decoder.has_ended()
    }

    pub(crate) fn body_size(&self) -> SizeHint {
        (self.decoder.left()).map_or_else(SizeHint::default, SizeHint::with_exact)
    }

    pub(crate) fn is_uploading(&self) -> bool {
        self.upload.is_some()
    }

    /// Waits for an upload that has outlasted the response, unless the server closes first.
    pub(crate) async fn finish_upload(&mut self) {
        poll_fn(|cx| match self.poll_upload(cx) {
            Poll::Pending if self.is_silent(cx) => Poll::Pending,
            _ => Poll::Ready(()),
        })
        .await;
    }

    /// Whether it can take another request. If so, `waker` is woken when that may have changed.
    pub(crate) fn is_reusable(&mut self, waker: &Waker) -> bool {
        !self.is_spent && self.writer.is_some() && self.is_silent(&mut Context::from_waker(waker))
    }

    /// Between responses, whatever comes from a server is its close, or announces that.
    fn is_silent(&mut self, cx: &mut Context<'_>) -> bool {
        self.reader.skip_empty_lines();
        self.reader.ahead().is_empty() && self.poll_receive(0, cx).is_pending()
    }
}

impl Upgraded {
    pub(crate) fn new(connection: Box<Connection>) -> Self {
        Self(Arc::new(Mutex::new(Some(connection))))
    }

    pub(crate) async fn into_stream(self) -> Option<(Stream, ResetSwitch)> {
        let mut connection = self.0.lock().take()?;
        poll_fn(|cx| connection.poll_upload(cx)).await.ok()?;
        let stream = connection.reader.rejoin(connection.writer?);
        Some((stream, connection.reset))
    }
}

/// Why there is no response, when the server has closed after sending only this.
fn unfinished_head(arrived: &[u8], limits: &Limits) -> SendError {
    match response::parse(Bytes::copy_from_slice(arrived), limits.header_fields) {
        Err(fault @ Fault::Syntax(_)) => fault.into(),
        _ if arrived.is_empty() => terminated(UNANSWERED.to_owned()),
        _ => terminated(format!("{UNANSWERED}: the response's head is incomplete")),
    }
}

fn terminated(why: String) -> SendError {
    SendError {
        failure: Cause::Terminated.because(why),
        reached: Reached::Unknown,
    }
}

impl From<Fault> for SendError {
    fn from(fault: Fault) -> Self {
        let why = match fault {
            Fault::TooManyFields => return Self::large_head(),
            Fault::Syntax(error) => error.to_string(),
            Fault::Invalid(why) => why.to_owned(),
        };
        Self {
            failure: Cause::BadResponse.because(format!(
                "sent something that is not an HTTP response: {why}"
            )),
            reached: Reached::Answered,
        }
    }
}
