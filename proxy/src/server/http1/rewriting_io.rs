//! The stream between hyper and the client. It rewrites what passes in both directions.
//!
//! It relies on the HTTP/1 wire format and on the `AsyncRead` and `AsyncWrite` contracts. It does
//! not rely on when hyper reads, writes or flushes, or on how hyper splits what it writes.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker, ready};

use http::{HeaderMap, Method, StatusCode};
use parking_lot::{Mutex, MutexGuard};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::request_reader::{PreviousResponse, ReceivedHead, RequestReader};
use super::response_writer::ResponseWriter;
use crate::config::Limits;
use crate::error::Disconnect;
use crate::net::Stream;
use crate::protocol::interim::SendInterim;
use crate::protocol::upgrade::OnUpgrade;

/// A handle on the connection's state, shared by hyper, the service and each response's body.
#[derive(Clone)]
pub(super) struct RewritingIo(Arc<Mutex<ConnectionState>>);

pub(super) struct ConnectionState {
    pub(super) stream: Stream,
    pub(super) reader: RequestReader,
    pub(super) writer: ResponseWriter,
    /// Set if the current response ends HTTP on this connection.
    pub(super) on_upgrade: Option<OnUpgrade>,
    /// Set if a fault ends the connection with no response.
    pub(super) disconnect: Option<Disconnect>,
    /// The current response's body has neither a length nor chunks.
    pub(super) ends_by_closing: bool,
    /// The response's body has nothing more to give to hyper.
    pub(super) is_body_finished: bool,
    /// The waker of a failed body that waits for its earlier bytes to be flushed.
    pub(super) body_waker: Option<Waker>,
    /// Woken when there is an interim response to send.
    task_waker: Option<Waker>,
}

impl RewritingIo {
    pub(super) fn new(stream: Stream, limits: &Limits) -> Self {
        Self(Arc::new(Mutex::new(ConnectionState::new(stream, limits))))
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, ConnectionState> {
        self.0.lock()
    }

    pub(super) fn interim_sender(&self) -> Arc<dyn SendInterim> {
        self.0.clone()
    }

    /// Sends what is waiting, whether or not hyper flushes. It is ready only if that fails.
    pub(super) fn poll_send(&self, cx: &mut Context<'_>) -> Poll<io::Error> {
        let mut state = self.lock();
        state
            .task_waker
            .get_or_insert_with(|| cx.waker().clone())
            .clone_from(cx.waker());
        match state.poll_flush(cx) {
            Poll::Ready(Err(error)) => Poll::Ready(error),
            Poll::Ready(Ok(())) | Poll::Pending => Poll::Pending,
        }
    }

    /// Takes the connection back, once hyper is done with it.
    pub(super) fn take_state(self) -> ConnectionState {
        let closed = ConnectionState::new(Stream::new(tokio::io::empty()), &Limits::default());
        std::mem::replace(&mut self.lock(), closed)
    }
}

impl ConnectionState {
    fn new(stream: Stream, limits: &Limits) -> Self {
        Self {
            stream,
            reader: RequestReader::new(limits),
            writer: ResponseWriter::default(),
            on_upgrade: None,
            disconnect: None,
            ends_by_closing: false,
            is_body_finished: false,
            body_waker: None,
            task_waker: None,
        }
    }

    /// hyper has parsed a head. `body_length` is `None` for a chunked body.
    pub(super) fn start_exchange(
        &mut self,
        method: &Method,
        body_length: Option<u64>,
    ) -> Option<ReceivedHead> {
        self.is_body_finished = false;
        self.writer.start_response(method);
        self.reader.start_body(body_length)
    }

    pub(super) fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.writer.is_flushed() {
            return Poll::Ready(Ok(()));
        }
        ready!(self.write_with(|writer, stream| writer.poll_flush(stream, cx)))?;
        self.reader.wake();
        self.body_waker.take().into_iter().for_each(Waker::wake);
        Poll::Ready(Ok(()))
    }

    /// Lets the reader know if `write` sends anything.
    fn write_with<T>(&mut self, write: impl FnOnce(&mut ResponseWriter, &mut Stream) -> T) -> T {
        let before = self.writer.bytes_sent();
        let result = write(&mut self.writer, &mut self.stream);
        if self.writer.bytes_sent() != before {
            self.reader.note_write();
        }
        result
    }

    pub(super) fn previous_response(&self) -> PreviousResponse {
        match self.writer.is_idle() {
            true if self.on_upgrade.is_some() => PreviousResponse::Upgraded,
            true => PreviousResponse::Sent,
            false if self.is_body_finished => PreviousResponse::Sending,
            false => PreviousResponse::Unfinished,
        }
    }
}

impl SendInterim for Mutex<ConnectionState> {
    fn send_interim(&self, status: StatusCode, headers: HeaderMap) {
        let mut state = self.lock();
        state.writer.add_interim(status, &headers);
        state.task_waker.iter().for_each(Waker::wake_by_ref);
    }
}

impl AsyncRead for RewritingIo {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let state = &mut *self.lock();
        let previous = state.previous_response();
        state.reader.poll_read(&mut state.stream, previous, cx, buf)
    }
}

impl AsyncWrite for RewritingIo {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(cx, &[IoSlice::new(buf)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.lock()
            .write_with(|writer, stream| writer.poll_write(stream, cx, bufs))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.lock().poll_flush(cx)
    }

    /// Only flushes, because the connection may go on as a tunnel or a WebSocket.
    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}
