//! Serves a client's HTTP/2 connection.

mod linger;

use std::future::poll_fn;
use std::sync::Arc;

use h2::server::{Builder, SendResponse};
use h2::{RecvStream, SendStream};
use http::header::CONTENT_LENGTH;
use http::{HeaderMap, Method, Request, Response, StatusCode, Version};
use http_body::Body as _;
use parking_lot::Mutex;
use tracing::Instrument;

use self::linger::LingeringBody;
use super::dispatch::dispatch;
use crate::body::Body;
use crate::config::Limits;
use crate::error::{Disconnect, ProxyError};
use crate::headers;
use crate::net::Stream;
use crate::pipeline::ClientConnection;
use crate::protocol::http2::flow_control::{self, QueuedData, ReceivedBody};
use crate::protocol::http2::{self, FrameReader};
use crate::protocol::interim::{SendInterim, expects_continue};

/// `h2` queues interim responses without back-pressure.
const MAX_INTERIM_RESPONSES: u16 = 1000;

pub(super) async fn serve(connection: Arc<ClientConnection>, stream: Stream) {
    let limits = connection.limits();
    let (connection_to_log, limit) = (connection.clone(), limits.head_timeout);
    let reader = FrameReader::new(stream, limit, move || {
        connection_to_log.log_refusal(&ProxyError::head_timeout(limit));
    });
    let handshake = Builder::new()
        .initial_window_size(http2::STREAM_WINDOW)
        .initial_connection_window_size(http2::CONNECTION_WINDOW)
        .max_concurrent_streams(http2::MAX_STREAMS)
        // A browser that leaves a page cancels all of its requests at once.
        .max_pending_accept_reset_streams(http2::MAX_STREAMS as usize)
        .max_header_list_size(http2::header_list_size(limits))
        .handshake(reader);
    let Ok(mut streams) = handshake.await else {
        return;
    };
    while let Some(Ok((request, stream))) = streams.accept().await {
        let serving = serve_stream(connection.clone(), request, ResponseSender::new(stream));
        tokio::spawn(serving.instrument(connection.span.clone()));
    }
}

/// A stream's outgoing half before the final response.
struct ResponseSender(Mutex<PendingResponse>);

struct PendingResponse {
    stream: SendResponse<QueuedData>,
    interim_left: u16,
}

impl ResponseSender {
    fn new(stream: SendResponse<QueuedData>) -> Arc<Self> {
        Arc::new(Self(Mutex::new(PendingResponse {
            stream,
            interim_left: MAX_INTERIM_RESPONSES,
        })))
    }

    fn send_final(
        &self,
        response: Response<()>,
        end_of_stream: bool,
    ) -> Result<SendStream<QueuedData>, h2::Error> {
        let mut pending = self.0.lock();
        // `h2` would send a late `100 Continue` too, which breaks the stream.
        pending.interim_left = 0;
        pending.stream.send_response(response, end_of_stream)
    }
}

impl SendInterim for ResponseSender {
    fn send_interim(&self, status: StatusCode, mut headers: HeaderMap) {
        http2::remove_connection_headers(&mut headers);
        let mut response = Response::new(());
        (*response.status_mut(), *response.headers_mut()) = (status, headers);
        let mut pending = self.0.lock();
        if pending.interim_left > 0 {
            pending.interim_left -= 1;
            // This fails only if the stream has been reset, and then it does not matter.
            let _ = pending.stream.send_informational(response);
        }
    }
}

async fn serve_stream(
    connection: Arc<ClientConnection>,
    request: Request<RecvStream>,
    sender: Arc<ResponseSender>,
) -> Result<(), h2::Error> {
    let is_head = request.method() == Method::HEAD;
    let result = match check_limits(request.headers(), connection.limits()) {
        Err(error) => {
            connection.log_refusal(&error);
            Ok(error.response())
        }
        Ok(()) => tokio::select! {
            biased;
            response = dispatch(&connection, receive(request, &sender), Some(sender.clone())) => response,
            _ = poll_fn(|cx| sender.0.lock().stream.poll_reset(cx)) => return Ok(()),
        },
    };
    let (mut head, body) = match result {
        Ok(response) => response.into_parts(),
        Err(disconnect) => {
            // Neither code invites the client to try again, as REFUSED_STREAM would.
            let reason = if disconnect == Disconnect::Reset {
                h2::Reason::INTERNAL_ERROR
            } else {
                h2::Reason::CANCEL
            };
            sender.0.lock().stream.send_reset(reason);
            return Ok(());
        }
    };
    head.version = Version::HTTP_2;
    http2::remove_connection_headers(&mut head.headers);
    if head.status == StatusCode::NO_CONTENT {
        // It must have none (RFC 9110, section 8.6), and nghttp2 resets the stream if it does.
        headers::remove_where(&mut head.headers, |name| name == CONTENT_LENGTH);
    }
    let end_of_stream = is_head || body.is_end_stream();
    let stream = sender.send_final(Response::from_parts(head, ()), end_of_stream)?;
    if end_of_stream {
        Ok(())
    } else {
        flow_control::send(stream, body).await
    }
}

fn check_limits(headers: &HeaderMap, limits: &Limits) -> Result<(), ProxyError> {
    if headers.len() > limits.header_fields {
        return Err(ProxyError::too_many_headers(limits.header_fields));
    }
    if http2::header_size(headers) > limits.header_size {
        return Err(ProxyError::head_too_large(limits.header_size));
    }
    Ok(())
}

fn receive(request: Request<RecvStream>, sender: &Arc<ResponseSender>) -> Request<Body> {
    let on_first_read = expects_continue(request.headers()).then(|| {
        let sender = sender.clone();
        move || sender.send_interim(StatusCode::CONTINUE, HeaderMap::new())
    });
    request.map(|stream| {
        if stream.is_end_stream() {
            return Body::default();
        }
        let has_begun = on_first_read.is_none();
        Body::new(LingeringBody::new(
            Body::new(ReceivedBody {
                stream,
                on_first_read,
                _guard: (),
            }),
            has_begun,
        ))
    })
}
