//! Reads from a server, and lets hyper have each response head whole, keeping the final one.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes};
use tokio::io::{AsyncRead, ReadBuf};

use super::crowd::Crowd;
use super::head;
use super::wire::{Notes, Side};
use crate::config::Limits;
use crate::stream::Stream;

pub(super) struct HeadTap {
    header_size: usize,
    header_fields: usize,
    /// What hyper has yet to get of a head.
    unread: Bytes,
    searched: usize,
}

impl HeadTap {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            header_size: limits.header_size,
            header_fields: limits.header_fields,
            unread: Bytes::new(),
            searched: 0,
        }
    }

    /// The next head. `None` if none will come, and hyper is to say why.
    fn poll_head(
        &mut self,
        stream: &mut Stream,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<Option<Bytes>>> {
        loop {
            stream.skip_empty_lines();
            let arrived = stream.ahead();
            if !b"HTTP/".starts_with(&arrived[..arrived.len().min(5)]) {
                return Poll::Ready(Ok(None));
            }
            let length = head::length(
                arrived,
                std::mem::replace(&mut self.searched, arrived.len()),
            );
            if length.unwrap_or(arrived.len()) > self.header_size {
                return Poll::Ready(Ok(None));
            }
            if let Some(length) = length {
                self.searched = 0;
                return Poll::Ready(Ok(Some(stream.take_ahead(length))));
            }
            if !ready!(stream.poll_look_further(cx))? {
                return Poll::Ready(Ok(None));
            }
        }
    }
}

impl Side for HeadTap {
    fn poll_read(
        &mut self,
        stream: &mut Stream,
        notes: &Notes,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let mut body_follows = false;
        if self.unread.is_empty() && notes.lock().awaits_head {
            match ready!(self.poll_head(stream, cx))? {
                Some(interim) if head::is_interim(&interim) => self.unread = interim,
                last => {
                    let (crowd, thin) = last
                        .as_ref()
                        .and_then(|head| Crowd::split(head, self.header_fields))
                        .unzip();
                    self.unread = thin
                        .map(Bytes::from)
                        .or_else(|| last.clone())
                        .unwrap_or_default();
                    let mut state = notes.lock();
                    (state.received_head, state.crowd, state.awaits_head) = (last, crowd, false);
                    body_follows = !stream.ahead().is_empty();
                }
            }
        }
        if !self.unread.is_empty() {
            let count = self.unread.len().min(buf.remaining());
            buf.put_slice(&self.unread[..count]);
            self.unread.advance(count);
            if !body_follows || !self.unread.is_empty() {
                return Poll::Ready(Ok(()));
            }
        }
        Pin::new(stream).poll_read(cx, buf)
    }

    /// A server that refuses an upload answers and closes. The failed write must not hide that
    /// answer, so it is left to reading to find the connection closed.
    fn wrote(&mut self, result: io::Result<usize>) -> Poll<io::Result<usize>> {
        match result {
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::BrokenPipe | io::ErrorKind::ConnectionReset
                ) =>
            {
                Poll::Pending
            }
            result => Poll::Ready(result),
        }
    }
}
