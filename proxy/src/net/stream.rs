//! A connection's bytes, over TCP or TLS, with a read buffer that can be peeked at.

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::{Buf, Bytes, BytesMut};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadBuf, WriteHalf};

const READ_SIZE: usize = 4096;
const LINGER_TIMEOUT: Duration = Duration::from_secs(2);

/// A two-way byte stream whose input can be inspected before it is read.
pub struct Stream {
    buffer: BytesMut,
    io: Box<dyn Io>,
}

/// The sending half of a [`Stream`].
pub(crate) type Writer = WriteHalf<Stream>;

trait Io: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Io for T {}

impl Stream {
    /// Wraps any byte stream.
    pub fn new(io: impl AsyncRead + AsyncWrite + Send + Unpin + 'static) -> Self {
        Self {
            buffer: BytesMut::new(),
            io: Box::new(io),
        }
    }

    /// Splits it into a read-only stream, and a writer that another task can use.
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

    /// The bytes that have arrived and have not been read.
    pub fn buffered(&self) -> &[u8] {
        &self.buffer
    }

    /// The read buffer, for a parser that consumes from it.
    pub(crate) fn buffer_mut(&mut self) -> &mut BytesMut {
        &mut self.buffer
    }

    /// Waits for more input, and adds it to the buffer. False at the end of the input.
    pub(crate) async fn fill_buffer(&mut self) -> io::Result<bool> {
        poll_fn(|cx| self.poll_fill_buffer(cx)).await
    }

    pub(crate) fn poll_fill_buffer(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<bool>> {
        self.poll_fill_buffer_with_room(READ_SIZE, cx)
    }

    /// Like [`Self::poll_fill_buffer`], with room for about this many bytes.
    pub(crate) fn poll_fill_buffer_with_room(
        &mut self,
        room: usize,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<bool>> {
        if self.buffer.capacity() - self.buffer.len() < room / 4 {
            self.buffer.reserve(room);
        }
        let read = ready!(tokio_util::io::poll_read_buf(
            Pin::new(&mut self.io),
            cx,
            &mut self.buffer
        ));
        Poll::Ready(ignore_missing_close_notify(read).map(|count| count > 0))
    }

    /// Removes the first `count` bytes of the buffer.
    pub(crate) fn take_buffered(&mut self, count: usize) -> Bytes {
        self.buffer.split_to(count).freeze()
    }

    /// Removes the empty lines that may stand before an HTTP/1 message.
    pub(crate) fn skip_empty_lines(&mut self) {
        let blank = self
            .buffer
            .iter()
            .take_while(|byte| matches!(byte, b'\r' | b'\n'))
            .count();
        self.buffer.advance(blank);
    }

    /// Puts bytes back, to be read before anything else.
    pub(crate) fn unread(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            let rest = std::mem::replace(&mut self.buffer, bytes.into());
            self.buffer.extend_from_slice(&rest);
        }
    }

    /// A lingering close, so that the peer gets all that was written. Closing with unread input
    /// would send a reset, which can overtake the last response.
    pub(crate) async fn close(mut self) {
        let _ = tokio::time::timeout(LINGER_TIMEOUT, async {
            self.shutdown().await?;
            while self.fill_buffer().await? {
                self.buffer.clear();
            }
            io::Result::Ok(())
        })
        .await;
    }
}

/// Many peers close without TLS's `close_notify`, and browsers accept that. HTTP's own framing
/// still shows a body that was cut short.
fn ignore_missing_close_notify<T: Default>(read: io::Result<T>) -> io::Result<T> {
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
        if self.buffer.is_empty() {
            return Pin::new(&mut self.io)
                .poll_read(cx, buf)
                .map(ignore_missing_close_notify);
        }
        let count = self.buffer.len().min(buf.remaining());
        buf.put_slice(&self.buffer[..count]);
        self.buffer.advance(count);
        Poll::Ready(Ok(()))
    }
}

/// Implements `AsyncWrite` for a wrapper that changes only reading, by calling the given field.
macro_rules! forward_async_write {
    ($wrapper:ty, $field:ident) => {
        impl tokio::io::AsyncWrite for $wrapper {
            fn poll_write(
                mut self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                buf: &[u8],
            ) -> Poll<io::Result<usize>> {
                Pin::new(&mut self.$field).poll_write(cx, buf)
            }

            fn poll_write_vectored(
                mut self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                bufs: &[io::IoSlice<'_>],
            ) -> Poll<io::Result<usize>> {
                Pin::new(&mut self.$field).poll_write_vectored(cx, bufs)
            }

            fn is_write_vectored(&self) -> bool {
                self.$field.is_write_vectored()
            }

            fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                Pin::new(&mut self.$field).poll_flush(cx)
            }

            fn poll_shutdown(
                mut self: Pin<&mut Self>,
                cx: &mut Context<'_>,
            ) -> Poll<io::Result<()>> {
                Pin::new(&mut self.$field).poll_shutdown(cx)
            }
        }
    };
}

pub(crate) use forward_async_write;

forward_async_write!(Stream, io);
