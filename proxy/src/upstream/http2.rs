//! An HTTP/2 connection to a real server.

mod response_body;

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll};

use h2::client::{Builder, SendRequest};
use http::header::HOST;
use http::uri::{Authority, Scheme};
use http::{Method, Request, Response, Uri, Version, request};
use http_body::Body as _;
use rustls::AlertDescription;
use tokio::io::{AsyncRead, ReadBuf};
use tokio_util::task::AbortOnDropHandle;

use self::response_body::ResponseBody;
use super::error::SendError;
use super::tls::client_auth;
use crate::body::Body;
use crate::config::Limits;
use crate::headers;
use crate::net::{Stream, forward_async_write};
use crate::protocol::http1::response::ResponseError;
use crate::protocol::http2;
use crate::protocol::http2::flow_control::{self, QueuedData, ReceivedBody};
use crate::protocol::interim::InterimRelay;

/// A handle on a connection. The pool has one, and each open request has a clone.
#[derive(Clone)]
pub(super) struct Connection {
    sender: SendRequest<QueuedData>,
    closed: Arc<AtomicBool>,
    certificate_refusal: Arc<OnceLock<AlertDescription>>,
    /// Only its reference count is used.
    users: Arc<()>,
}

impl Connection {
    pub(super) async fn open(stream: Stream, limits: &Limits) -> Result<Self, h2::Error> {
        let certificate_refusal = Arc::<OnceLock<_>>::default();
        let stream = AlertWatcher {
            stream,
            certificate_refusal: certificate_refusal.clone(),
        };
        let (sender, connection) = Builder::new()
            .initial_window_size(http2::STREAM_WINDOW)
            .initial_connection_window_size(http2::CONNECTION_WINDOW)
            // This applies until the server's settings arrive. RFC 9113 recommends at least 100.
            .initial_max_send_streams(100)
            .max_header_list_size(http2::header_list_size(limits))
            .enable_push(false)
            .handshake(stream)
            .await?;
        let closed = Arc::new(AtomicBool::new(false));
        let closed_by_task = closed.clone();
        tokio::spawn(async move {
            let _ = connection.await;
            closed_by_task.store(true, Ordering::Relaxed);
        });
        Ok(Self {
            sender,
            closed,
            certificate_refusal,
            users: Arc::new(()),
        })
    }

    pub(super) fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }

    pub(super) fn open_requests(&self) -> usize {
        Arc::strong_count(&self.users) - 1
    }

    pub(super) fn has_room(&self) -> bool {
        self.open_requests()
            < self
                .sender
                .current_max_send_streams()
                .min(http2::MAX_STREAMS as usize)
    }

    /// Takes the connection out of use. Open requests continue.
    fn retire(&self) {
        self.closed.store(true, Ordering::Relaxed);
    }

    pub(super) async fn send(
        mut self,
        head: request::Parts,
        scheme: Scheme,
        body: Body,
        interim: &InterimRelay,
        limits: &Limits,
    ) -> Result<Response<Body>, SendError> {
        let is_head = head.method == Method::HEAD;
        let request = to_http2(head, scheme)?;
        let end_of_stream = body.is_end_stream();
        let opened = poll_fn(|cx| self.sender.poll_ready(cx))
            .await
            .and_then(|()| self.sender.send_request(request, end_of_stream));
        let (mut pending, stream) = opened.map_err(|error| self.send_error(error, false))?;
        // The upload stops if the request is dropped.
        let upload = (!end_of_stream)
            .then(|| AbortOnDropHandle::new(tokio::spawn(flow_control::send(stream, body))));

        while let Some(Ok(response)) = poll_fn(|cx| pending.poll_informational(cx)).await {
            interim.relay(response.status(), response.headers());
        }
        let response = pending
            .await
            .map_err(|error| self.send_error(error, true))?;
        if response.headers().len() > limits.header_fields
            || http2::header_size(response.headers()) > limits.header_size
        {
            return Err(ResponseError::TooLarge.into());
        }
        // An upload may outlast the response. From here on it ends with the client's stream.
        drop(upload.map(AbortOnDropHandle::detach));
        let response = response.map(|stream| {
            Body::new(ReceivedBody {
                stream,
                on_first_read: None::<fn()>,
                _guard: self.users,
            })
        });
        Ok(ResponseBody::wrap(response, is_head))
    }

    fn send_error(&self, error: h2::Error, was_sent: bool) -> SendError {
        if error.is_go_away() || error.is_io() {
            self.retire();
        }
        match self.certificate_refusal.get().filter(|_| error.is_io()) {
            Some(&alert) => SendError::ClientCertificateRequired { alert, was_sent },
            None => SendError::Http2 { error, was_sent },
        }
    }
}

/// Watches for the TLS alert that asks for a client certificate. This is needed because `h2` keeps
/// only the text of a read error.
struct AlertWatcher {
    stream: Stream,
    certificate_refusal: Arc<OnceLock<AlertDescription>>,
}

impl AsyncRead for AlertWatcher {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read = Pin::new(&mut self.stream).poll_read(cx, buf);
        if let Poll::Ready(Err(error)) = &read
            && let Some(alert) = client_auth::refusal(error)
        {
            self.certificate_refusal.get_or_init(|| alert);
        }
        read
    }
}

forward_async_write!(AlertWatcher, stream);

/// Makes the request valid HTTP/2, whichever version the client used. `Host` becomes `:authority`.
fn to_http2(mut head: request::Parts, scheme: Scheme) -> Result<Request<()>, SendError> {
    let mut uri = head.uri.into_parts();
    uri.scheme = Some(scheme);
    uri.authority = head
        .headers
        .get(HOST)
        .and_then(|host| Authority::try_from(host.as_bytes()).ok());
    head.uri = Uri::from_parts(uri).map_err(|_| SendError::InvalidHost)?;
    head.version = Version::HTTP_2;
    headers::remove_where(&mut head.headers, |name| name == HOST);
    http2::remove_connection_headers(&mut head.headers);
    Ok(Request::from_parts(head, ()))
}
