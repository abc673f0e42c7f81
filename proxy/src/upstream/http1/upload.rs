//! Writes a request's body while the response is awaited, because a server may answer early.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::{Buf, Bytes};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http_body_util::BodyExt;
use tokio::io::AsyncWriteExt;
use tokio_util::task::AbortOnDropHandle;

use crate::body::Body;
use crate::net::Writer;
use crate::protocol::http1::head;
use crate::protocol::http1::request::Framing;

/// A request that is being written. Dropping it stops the writing.
pub(super) struct Upload(BoxFuture<'static, UploadResult>);

/// The writer, unless the server stopped reading the request. An error comes from the body.
type UploadResult = io::Result<Option<Writer>>;

enum UploadError {
    Server,
    Body(io::Error),
}

impl Upload {
    pub(super) fn new(mut writer: Writer, head: Vec<u8>, body: Body, framing: Framing) -> Self {
        Self(Box::pin(async move {
            match send(&mut writer, head, body, framing).await {
                Ok(()) => Ok(Some(writer)),
                Err(UploadError::Server) => Ok(None),
                Err(UploadError::Body(error)) => {
                    // Otherwise the server waits for the rest until the response is next polled.
                    writer.shutdown().await.ok();
                    Err(error)
                }
            }
        }))
    }

    /// Moves the upload to a task, so that it continues without being polled.
    pub(super) fn in_background(self) -> Self {
        let task = AbortOnDropHandle::new(tokio::spawn(self));
        Self(Box::pin(async { task.await? }))
    }
}

impl Future for Upload {
    type Output = UploadResult;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<UploadResult> {
        self.0.as_mut().poll(cx)
    }
}

/// `pending` has the bytes to write before the next data. At first that is the head.
async fn send(
    writer: &mut Writer,
    mut pending: Vec<u8>,
    mut body: Body,
    mut framing: Framing,
) -> Result<(), UploadError> {
    let mut trailers = http::HeaderMap::new();
    while !matches!(framing, Framing::Length(0)) {
        let next = match body.frame().now_or_never() {
            Some(next) => next,
            None => {
                write(writer, &mut pending, Bytes::new()).await?;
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
                // The server should get as much as it would have got without the proxy.
                write(writer, &mut pending, Bytes::new()).await.ok();
                return Err(UploadError::Body(io::Error::other(error)));
            }
            None => break,
        };
        match &mut framing {
            Framing::Length(left) => {
                *left = (left.checked_sub(data.len() as u64)).ok_or_else(wrong_length)?;
                write(writer, &mut pending, data).await?;
            }
            Framing::Chunked => {
                pending.extend_from_slice(format!("{:X}\r\n", data.len()).as_bytes());
                write(writer, &mut pending, data).await?;
                pending.extend_from_slice(b"\r\n");
            }
        }
    }
    match framing {
        Framing::Length(0) => {}
        Framing::Length(_) => return Err(wrong_length()),
        Framing::Chunked => {
            pending.extend_from_slice(b"0\r\n");
            head::encode_headers(&trailers, &mut pending);
        }
    }
    write(writer, &mut pending, Bytes::new()).await?;
    Ok(writer.flush().await?)
}

async fn write(writer: &mut Writer, pending: &mut Vec<u8>, data: Bytes) -> io::Result<()> {
    writer
        .write_all_buf(&mut Buf::chain(&pending[..], data))
        .await?;
    pending.clear();
    Ok(())
}

fn wrong_length() -> UploadError {
    UploadError::Body(io::Error::other(
        "the body's length differs from its Content-Length",
    ))
}

impl From<io::Error> for UploadError {
    fn from(_: io::Error) -> Self {
        Self::Server
    }
}
