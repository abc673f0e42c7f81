//! Sends a request that the server may answer before it has all of it.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::{Buf, Bytes};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http_body_util::BodyExt;
use tokio::io::AsyncWriteExt;
use tokio_util::task::AbortOnDropHandle;

use super::request::Framing;
use crate::body::Body;
use crate::http1::head;
use crate::stream::Writer;

/// Dropping it stops it.
pub(super) struct Upload(BoxFuture<'static, Ended>);

/// The writer, unless the server stopped taking the request. An error is the body's.
type Ended = io::Result<Option<Writer>>;

enum Stop {
    Server,
    Body(io::Error),
}

impl Upload {
    pub(super) fn new(mut writer: Writer, head: Vec<u8>, body: Body, framing: Framing) -> Self {
        Self(Box::pin(async move {
            match send(&mut writer, head, body, framing).await {
                Ok(()) => Ok(Some(writer)),
                Err(Stop::Server) => Ok(None),
                Err(Stop::Body(error)) => {
                    // The server must not wait for more until the response is next read.
                    writer.shutdown().await.ok();
                    Err(error)
                }
            }
        }))
    }

    /// The same upload, going on whether it is polled or not.
    pub(super) fn in_background(self) -> Self {
        let task = AbortOnDropHandle::new(tokio::spawn(self));
        Self(Box::pin(async { task.await? }))
    }
}

impl Future for Upload {
    type Output = Ended;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Ended> {
        self.0.as_mut().poll(cx)
    }
}

/// `due` is what goes before the next data: at first the head.
async fn send(
    writer: &mut Writer,
    mut due: Vec<u8>,
    mut body: Body,
    mut framing: Framing,
) -> Result<(), Stop> {
    let mut trailers = http::HeaderMap::new();
    while !matches!(framing, Framing::Length(0)) {
        let next = match body.frame().now_or_never() {
            Some(next) => next,
            None => {
                write(writer, &mut due, Bytes::new()).await?;
                writer.flush().await?;
                body.frame().await
            }
        };
        let data = match next.map(|next| next.map(http_body::Frame::into_data)) {
            Some(Ok(Ok(data))) if data.is_empty() => continue,
            Some(Ok(Ok(data))) => data,
            Some(Ok(Err(frame))) => {
                trailers = frame.into_trailers().unwrap_or_default();
                break;
            }
            Some(Err(error)) => {
                // The server is to see as much as it would have without the proxy.
                write(writer, &mut due, Bytes::new()).await.ok();
                return Err(Stop::Body(io::Error::other(error)));
            }
            None => break,
        };
        match &mut framing {
            Framing::Length(left) => {
                *left = (left.checked_sub(data.len() as u64)).ok_or_else(wrong_length)?;
                write(writer, &mut due, data).await?;
            }
            Framing::Chunked => {
                due.extend_from_slice(format!("{:X}\r\n", data.len()).as_bytes());
                write(writer, &mut due, data).await?;
                due.extend_from_slice(b"\r\n");
            }
        }
    }
    match framing {
        Framing::Length(0) => {}
        Framing::Length(_) => return Err(wrong_length()),
        Framing::Chunked => {
            due.extend_from_slice(b"0\r\n");
            head::encode_fields(&trailers, &mut due);
        }
    }
    write(writer, &mut due, Bytes::new()).await?;
    Ok(writer.flush().await?)
}

async fn write(writer: &mut Writer, due: &mut Vec<u8>, data: Bytes) -> io::Result<()> {
    writer
        .write_all_buf(&mut Buf::chain(&due[..], data))
        .await?;
    due.clear();
    Ok(())
}

fn wrong_length() -> Stop {
    Stop::Body(io::Error::other("the body is not of its Content-Length"))
}

impl From<io::Error> for Stop {
    fn from(_: io::Error) -> Self {
        Self::Server
    }
}
