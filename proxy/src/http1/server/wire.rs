//! The stream between hyper and the client, which amends what hyper writes.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::gate::Gate;
use super::notes::{Notes, Progress, State};
use crate::http1::head;
use crate::stream::Stream;

const LAST_CHUNK: &[u8] = b"0\r\n\r\n";
/// A body of up to this size is copied, to leave in one piece with its head.
const SMALL_BODY: usize = 32 * 1024;
/// An idle connection keeps a buffer of up to this size.
const KEPT_ROOM: usize = 2 * 1024;

pub(super) struct Wire {
    notes: Notes,
    pub(super) client: Client,
}

pub(super) struct Client {
    pub(super) stream: Stream,
    pub(super) gate: Gate,
    /// Taken from hyper, and not yet all sent. Nothing is added until it has been.
    amended: Vec<u8>,
    sent: usize,
}

impl Wire {
    pub(super) fn new(stream: Stream, gate: Gate, notes: Notes) -> Self {
        let client = Client {
            stream,
            gate,
            amended: Vec::new(),
            sent: 0,
        };
        Self { notes, client }
    }
}

impl Client {
    /// Takes as many of `bufs` as it needs to amend, and says how many bytes that was.
    fn amend(&mut self, state: &mut State, mut bufs: &[IoSlice<'_>]) -> usize {
        // hyper writes all that it has, with any heads as the first piece.
        if let [heads, body @ ..] = bufs
            && state.trailers.is_none()
            && length(body) > SMALL_BODY
        {
            bufs = std::slice::from_ref(heads);
        }
        let out = &mut self.amended;
        out.append(&mut state.interim);
        let mut start = out.len();
        out.reserve(length(bufs));
        bufs.iter().for_each(|buf| out.extend_from_slice(buf));

        if let Some(original) = state.head_due.take() {
            while head::is_interim(&out[start..])
                && let Some(length) = head::length(&out[start..], 0)
            {
                start += length;
            }
            match original {
                Some(original) => original.restore(out, start),
                None => head::capitalise_names(&mut out[start..]),
            }
        }
        if let Some(trailers) = state.trailers.take()
            && out.ends_with(LAST_CHUNK)
        {
            out.truncate(out.len() - 2);
            head::encode_fields(&trailers, out);
        }
        length(bufs)
    }

    fn poll_send_amended(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while self.sent < self.amended.len() {
            let rest = &self.amended[self.sent..];
            match ready!(Pin::new(&mut self.stream).poll_write(cx, rest))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                count => self.sent += count,
            }
            self.gate.note_write();
        }
        self.sent = 0;
        self.amended.clear();
        if self.amended.capacity() > KEPT_ROOM {
            self.amended = Vec::new();
        }
        Poll::Ready(Ok(()))
    }
}

fn length(bufs: &[IoSlice<'_>]) -> usize {
    bufs.iter().map(|buf| buf.len()).sum()
}

impl AsyncRead for Wire {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let Self { notes, client } = self.get_mut();
        (client.gate).poll_read(&mut client.stream, &mut notes.lock(), cx, buf)
    }
}

impl AsyncWrite for Wire {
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
        let Self { notes, client } = self.get_mut();
        let mut state = notes.lock();
        // hyper does not flush before it gives up a connection, so that last write must not wait.
        if state.takeover.is_none() {
            ready!(client.poll_send_amended(cx))?;
        }
        if state.progress == Progress::Parsing {
            // hyper's refusals are bare; the server writes one that names the cause instead.
            return Poll::Ready(Ok(length(bufs)));
        }
        if state.head_due.is_some() || state.trailers.is_some() {
            return Poll::Ready(Ok(client.amend(&mut state, bufs)));
        }
        let written = ready!(Pin::new(&mut client.stream).poll_write_vectored(cx, bufs));
        client.gate.note_write();
        Poll::Ready(written)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Self { notes, client } = self.get_mut();
        let mut state = notes.lock();
        if state.writer.is_none() {
            state.writer = Some(cx.waker().clone());
        }
        ready!(client.poll_send_amended(cx))?;
        if !state.interim.is_empty() {
            client.amended.append(&mut state.interim);
            ready!(client.poll_send_amended(cx))?;
        }
        ready!(Pin::new(&mut client.stream).poll_flush(cx))?;

        // hyper flushes only when its own buffer is empty.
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
