//! A connection's bytes, whatever carries them, with room to look ahead.

use std::future::poll_fn;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::{Buf, Bytes, BytesMut};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadBuf, WriteHalf};

const LOOK_AHEAD: usize = 4096;
const LINGER: Duration = Duration::from_secs(2);

/// A two-way byte stream whose input can be inspected before it is read.
pub struct Stream {
    ahead: BytesMut,
    io: Box<dyn Io>,
}

/// The sending half of a [`Stream`].
pub(crate) type Writer = WriteHalf<Stream>;

trait Io: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Io for T {}

impl Stream {
    pub(crate) fn new(io: impl AsyncRead + AsyncWrite + Send + Unpin + 'static) -> Self {
        Self {
            ahead: BytesMut::new(),
            io: Box::new(io),
        }
    }

    /// A stream that only reads, and its writer, which another task can then have.
    pub(crate) fn split(self) -> (Self, Writer) {
        let (reader, writer) = tokio::io::split(self);
        (
            Self::new(tokio::io::join(reader, tokio::io::sink())),
            writer,
        )
    }

    pub(crate) fn rejoin(self, writer: Writer) -> Self {
        Self::new(tokio::io::join(self, writer))
    }

    /// What has arrived and has not been read.
    pub(crate) fn ahead(&self) -> &[u8] {
        &self.ahead
    }

    /// The same, to take from.
    pub(crate) fn ahead_mut(&mut self) -> &mut BytesMut {
        &mut self.ahead
    }

    /// Waits for more input to look at. False at the end of the input.
    pub(crate) async fn look_further(&mut self) -> io::Result<bool> {
        poll_fn(|cx| self.poll_look_further(cx)).await
    }

    pub(crate) fn poll_look_further(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<bool>> {
        self.poll_look_further_by(LOOK_AHEAD, cx)
    }

    /// The same, with room for about this many bytes.
    pub(crate) fn poll_look_further_by(
        &mut self,
        room: usize,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<bool>> {
        if self.ahead.capacity() - self.ahead.len() < room / 4 {
            self.ahead.reserve(room);
        }
        let read = ready!(tokio_util::io::poll_read_buf(
            Pin::new(&mut self.io),
            cx,
            &mut self.ahead
        ));
        Poll::Ready(forgive_bare_close(read).map(|count| count > 0))
    }

    /// Removes the first `count` bytes of [`Self::ahead`].
    pub(crate) fn take_ahead(&mut self, count: usize) -> Bytes {
        self.ahead.split_to(count).freeze()
    }

    /// The same, in the place of what `out` holds. Neither buffer then needs to be made anew.
    pub(crate) fn move_ahead(&mut self, count: usize, out: &mut Vec<u8>) {
        self.ahead[..count].clone_into(out);
        match count == self.ahead.len() {
            true => self.ahead.clear(),
            false => self.ahead.advance(count),
        }
    }

    /// Removes the empty lines that may stand before an HTTP/1 message.
    pub(crate) fn skip_empty_lines(&mut self) {
        let blank = self
            .ahead
            .iter()
            .take_while(|byte| matches!(byte, b'\r' | b'\n'))
            .count();
        self.ahead.advance(blank);
    }

    /// Puts bytes back, to be read before anything else.
    pub(crate) fn unread(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            let rest = std::mem::replace(&mut self.ahead, bytes.into());
            self.ahead.extend_from_slice(&rest);
        }
    }

    /// Closes so that the peer gets all that was written: closing with input unread would send a
    /// reset, which can overtake the last response.
    pub(crate) async fn close(mut self) {
        let _ = tokio::time::timeout(LINGER, async {
            self.shutdown().await?;
            while self.look_further().await? {
                self.ahead.clear();
            }
            io::Result::Ok(())
        })
        .await;
    }
}

/// Many peers close without TLS's `close_notify`, and browsers accept that. HTTP's own framing
/// still shows a body that was cut short.
fn forgive_bare_close<T: Default>(read: io::Result<T>) -> io::Result<T> {
    match read {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(T::default()),
        other => other,
    }
}

impl AsyncRead for Stream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.ahead.is_empty() {
            return Pin::new(&mut self.io)
                .poll_read(cx, buf)
                .map(forgive_bare_close);
        }
        let count = self.ahead.len().min(buf.remaining());
        buf.put_slice(&self.ahead[..count]);
        self.ahead.advance(count);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Stream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.io).poll_write(cx, buf)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.io).poll_write_vectored(cx, bufs)
    }

    fn is_write_vectored(&self) -> bool {
        self.io.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_shutdown(cx)
    }
}
