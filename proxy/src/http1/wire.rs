//! The stream between hyper and the socket, which amends what hyper writes.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker, ready};

use bytes::{Buf, Bytes};
use http::{HeaderMap, StatusCode};
use parking_lot::{Mutex, MutexGuard};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::crowd::Crowd;
use super::head;
use super::original::OriginalHead;
use super::takeover::Takeover;
use crate::stream::Stream;

const MOST_INTERIM_BYTES: usize = 64 * 1024;
const LAST_CHUNK: &[u8] = b"0\r\n\r\n";

/// Carries one HTTP/1 connection. A [`Side`] does the reading.
pub(super) struct Wire<S> {
    pub(super) stream: Stream,
    pub(super) side: S,
    notes: Notes,
    /// What hyper wrote while an amendment was due. No larger than hyper's own buffer, as a flush
    /// follows each time that is emptied.
    captured: Vec<u8>,
    /// Amended bytes that the stream has yet to take.
    amended: Bytes,
}

/// What differs between facing a client and facing a server.
pub(super) trait Side: Unpin {
    fn poll_read(
        &mut self,
        stream: &mut Stream,
        notes: &Notes,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>>;

    /// Sees the result of each write, and may replace it.
    fn wrote(&mut self, result: io::Result<usize>) -> Poll<io::Result<usize>>;
}

/// What the wire and the code above hyper tell each other.
#[derive(Clone, Default)]
pub(crate) struct Notes(Arc<Mutex<State>>);

#[derive(Default)]
pub(super) struct State {
    /// The last head that was read, as it was sent.
    pub(super) received_head: Option<Bytes>,
    /// Its fields, if hyper was not given them all.
    pub(super) crowd: Option<Crowd>,
    /// A request has gone to the server, whose response head is yet to come.
    pub(super) awaits_head: bool,
    /// How hyper frames the body after that head: `Some(None)` for chunks.
    pub(super) body_length: Option<Option<u64>>,
    /// The end of that body is yet to be read.
    pub(super) is_uploading: bool,
    pub(super) progress: Progress,
    /// To restore in the next head that is written.
    pub(super) original_head: Option<OriginalHead>,
    /// To put after the last chunk, which hyper is about to write.
    pub(super) trailers: Option<HeaderMap>,
    pub(super) takeover: Option<Takeover>,
    /// The outgoing body has neither a length nor chunks.
    pub(super) ends_by_closing: bool,
    interim: Vec<u8>,
    /// Woken by the next flush.
    pub(super) awaits_flush: Option<Waker>,
    /// Woken when there is an interim response to write.
    writer: Option<Waker>,
}

/// How far the outgoing message has come.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Progress {
    /// The last message has left.
    #[default]
    Idle,
    /// hyper has a head to parse. If it writes now, it is refusing that head.
    Parsing,
    Open,
    /// hyper has all of the message, or all that there will be.
    Buffered,
}

impl Notes {
    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock()
    }

    /// The head of the request that is being answered.
    pub(crate) fn original_head(&self) -> Option<OriginalHead> {
        self.lock().received_head.clone().map(OriginalHead)
    }

    /// Sends a 1xx response ahead of the final one.
    pub(crate) fn send_interim(&self, status: StatusCode, headers: &HeaderMap) {
        let mut state = self.lock();
        if state.interim.len() < MOST_INTERIM_BYTES {
            state
                .interim
                .extend(head::encode_response_head(status, headers));
        }
        if let Some(writer) = state.writer.take() {
            writer.wake();
        }
    }
}

impl State {
    fn amends(&self) -> bool {
        // hyper does not flush before it gives up a connection, so that last write must not wait.
        self.original_head.is_some()
            || self.trailers.is_some()
            || !self.interim.is_empty()
            || self.takeover.is_some()
    }

    fn amend(&mut self, mut out: Vec<u8>) -> Vec<u8> {
        let mut start = 0;
        while let Some(original) = &self.original_head
            && let Some(length) = head::length(&out[start..], 0)
        {
            let head = &mut out[start..start + length];
            if !head::is_interim(head) {
                if !original.restore_in_place(head) {
                    let restored = original.restore(head);
                    out.splice(start..start + length, restored);
                }
                self.original_head = None;
            }
            start += length;
        }
        if !self.interim.is_empty() {
            out.splice(..0, std::mem::take(&mut self.interim));
        }
        if let Some(trailers) = self.trailers.take()
            && out.ends_with(LAST_CHUNK)
        {
            out.truncate(out.len() - 2);
            head::encode_fields(&trailers, &mut out);
        }
        out
    }
}

impl<S: Side> Wire<S> {
    pub(super) fn new(stream: Stream, side: S, notes: Notes) -> Self {
        Self {
            stream,
            side,
            notes,
            captured: Vec::new(),
            amended: Bytes::new(),
        }
    }

    fn poll_send_amended(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.amended.is_empty() {
            let result = ready!(Pin::new(&mut self.stream).poll_write(cx, &self.amended));
            match ready!(self.side.wrote(result))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                count => self.amended.advance(count),
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl<S: Side> AsyncRead for Wire<S> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        this.side.poll_read(&mut this.stream, &this.notes, cx, buf)
    }
}

impl<S: Side> AsyncWrite for Wire<S> {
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
        let this = self.get_mut();
        ready!(this.poll_send_amended(cx))?;
        let state = this.notes.lock();
        let (refusing, amends) = (state.progress == Progress::Parsing, state.amends());
        drop(state);
        if !refusing && !amends {
            let result = ready!(Pin::new(&mut this.stream).poll_write_vectored(cx, bufs));
            return this.side.wrote(result);
        }
        let length = bufs.iter().map(|buf| buf.len()).sum();
        // hyper's refusals are bare; the server writes one that names the cause instead.
        if !refusing {
            this.captured.reserve(length);
            bufs.iter()
                .for_each(|buf| this.captured.extend_from_slice(buf));
        }
        Poll::Ready(Ok(length))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    /// hyper flushes only when its own buffer is empty, so everything due has been captured by now.
    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        ready!(this.poll_send_amended(cx))?;
        let mut state = this.notes.lock();
        if state.amends() {
            this.amended = state.amend(std::mem::take(&mut this.captured)).into();
        }
        if state.writer.is_none() {
            state.writer = Some(cx.waker().clone());
        }
        drop(state);
        ready!(this.poll_send_amended(cx))?;
        let flushed = ready!(Pin::new(&mut this.stream).poll_flush(cx));
        if let Err(error) = flushed {
            ready!(this.side.wrote(Err(error)))?;
        }

        let mut state = this.notes.lock();
        if state.progress == Progress::Buffered {
            state.progress = Progress::Idle;
        }
        if state.progress == Progress::Idle
            && let Some(waker) = state.awaits_flush.take()
        {
            waker.wake();
        }
        Poll::Ready(Ok(()))
    }

    /// Only flushes: whoever owns the connection decides how it ends.
    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}
