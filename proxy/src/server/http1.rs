//! Serves a client's HTTP/1 connection.
//!
//! hyper parses and frames. It also normalises in ways that a proxy must not: it refuses some
//! targets that curl sends, forgets the case of names, groups repeated headers, and drops interim
//! responses and unannounced trailers. So it reads and writes through a [`RewritingIo`], which
//! corrects those things.

#[cfg(test)]
mod hyper_assumptions;
mod overflow_headers;
mod request_body;
mod request_reader;
mod response_body;
mod response_writer;
mod rewriting_io;
#[cfg(test)]
mod tests;

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;

use futures_util::FutureExt;
use http::header::{CONNECTION, TRAILER, TRANSFER_ENCODING, UPGRADE};
use http::{HeaderValue, Method, Request, Response, Uri, Version};
use http_body::Body as _;
use hyper::body::Incoming;
use hyper::ext::ReasonPhrase;
use hyper::server::conn::http1::Builder;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::AsyncWriteExt;

use self::overflow_headers::HYPER_MAX_HEADERS;
use self::request_body::BodyWatch;
use self::request_reader::PreviousResponse;
use self::response_body::{Framing, ResponseBody};
use self::rewriting_io::RewritingIo;
use super::dispatch::dispatch;
use crate::body::Body;
use crate::config::Limits;
use crate::error::{Disconnect, ErrorKind, ProxyError};
use crate::headers;
use crate::net::Stream;
use crate::pipeline::ClientConnection;
use crate::protocol::http1::response::LastResponse;
use crate::protocol::http1::{RawHead, head};

/// hyper's own default is 400 KB for each connection, which is no faster on loopback.
const BUFFER_SIZE: usize = 128 * 1024;

pub(super) async fn serve(connection: Arc<ClientConnection>, stream: Stream) {
    let io = RewritingIo::new(stream, connection.limits());
    let result = run_hyper(&connection, &io).await;

    let mut state = io.take_state();
    let parse_error = || {
        let (error, head) = (
            result.as_ref().err()?.as_ref()?,
            state.reader.unparsed_head()?,
        );
        error
            .is_parse()
            .then(|| explain_parse_error(error, head, connection.limits()))
    };
    if let Some(error) = parse_error().or_else(|| state.reader.take_error()) {
        connection.log_refusal(&error);
        return refuse(state.stream, &error).await;
    }
    // If `poll_send` finished the flush, hyper can take the end of HTTP for a message cut short.
    let result = match state.previous_response() {
        PreviousResponse::Upgraded => Ok(()),
        _ => result,
    };
    match (result, state.disconnect) {
        // TLS needs a `close_notify` for a close to be clean.
        (_, Some(Disconnect::Close)) => state.stream.close().await,
        (_, Some(Disconnect::Reset)) => connection.reset.arm(),
        // With no length or chunks, only a reset tells a client that the body is incomplete.
        (Err(_), None) if state.ends_by_closing => connection.reset.arm(),
        (Err(_), None) => {}
        (Ok(()), None) => match (poll_fn(|cx| state.poll_flush(cx)).await, state.on_upgrade) {
            (Ok(()), Some(on_upgrade)) => on_upgrade.spawn(state.stream),
            (Ok(()), None) => state.stream.close().await,
            (Err(_), _) => {}
        },
    }
}

/// Answers a connection with an error, and closes it.
pub(super) async fn refuse(mut stream: Stream, error: &ProxyError) {
    let (mut response, text) = error.response::<String>().into_parts();
    response
        .headers
        .insert(CONNECTION, HeaderValue::from_static("close"));
    let mut bytes = head::encode_response_head(response.status, &response.headers);
    bytes.extend_from_slice(text.as_bytes());
    if stream.write_all(&bytes).await.is_ok() {
        stream.close().await;
    }
}

/// Serves requests until hyper is done with the connection. The error is `None` if it was our own
/// write that failed.
async fn run_hyper(
    connection: &Arc<ClientConnection>,
    io: &RewritingIo,
) -> Result<(), Option<hyper::Error>> {
    let limits = connection.limits();
    let mut builder = Builder::new();
    if limits.header_fields < HYPER_MAX_HEADERS {
        builder.max_headers(limits.header_fields);
    }
    let service = service_fn(|request| respond(connection, io, request));
    let mut serving = pin!(
        builder
            .auto_date_header(false)
            .header_read_timeout(None)
            // A repaired target can be three times as long as the 64 KB that it came as.
            .max_buf_size(BUFFER_SIZE.max(limits.header_size + 2 * usize::from(u16::MAX)))
            .serve_connection(TokioIo::new(io.clone()), service)
    );
    poll_fn(|cx| match serving.as_mut().poll(cx) {
        Poll::Ready(result) => Poll::Ready(result.map_err(Some)),
        Poll::Pending => io.poll_send(cx).map(|_| Err(None)),
    })
    .await
}

/// Restores what hyper was not shown of a request, and tells the I/O that a response is due.
fn receive(request: Request<Incoming>, io: &RewritingIo) -> Request<Incoming> {
    let (mut parts, body) = request.into_parts();
    let received = io
        .lock()
        .start_exchange(&parts.method, body.size_hint().exact());
    if let Some(received) = received {
        if let Some(overflow) = received.overflow {
            overflow.restore(&mut parts.headers);
        }
        if parts.method == Method::OPTIONS && head::has_no_path(&received.bytes) {
            use_asterisk_form(&mut parts.uri);
        }
        parts.extensions.insert(RawHead(received.bytes));
    }
    Request::from_parts(parts, body)
}

/// `OPTIONS http://host` is how a proxy is asked for `OPTIONS *` (RFC 9112, section 3.2.4).
fn use_asterisk_form(uri: &mut Uri) {
    let mut parts = uri.clone().into_parts();
    parts.path_and_query = "*".parse().ok();
    if let Ok(asterisk) = Uri::from_parts(parts) {
        *uri = asterisk;
    }
}

fn respond<'a>(
    connection: &Arc<ClientConnection>,
    io: &'a RewritingIo,
    request: Request<Incoming>,
) -> impl Future<Output = Result<Response<ResponseBody>, Disconnect>> + use<'a> {
    let (request, watch) = request_body::watch(receive(request, io));
    let is_http10 = request.version() < Version::HTTP_11;
    let interim = (!is_http10).then(|| io.interim_sender());
    dispatch(connection, request, interim).map(move |result| match result {
        Ok(response) => Ok(prepare(response, is_http10, &watch, io)),
        Err(disconnect) => Err(*io.lock().disconnect.insert(disconnect)),
    })
}

/// Adjusts the response so that hyper writes it unchanged, and gives the I/O what hyper would lose.
fn prepare(
    response: Response<Body>,
    is_http10: bool,
    request_body: &BodyWatch,
    io: &RewritingIo,
) -> Response<ResponseBody> {
    let (mut head, body) = response.into_parts();
    let framing = Framing::of(&head, &body, is_http10);
    let ends_by_closing = framing == Framing::UntilClose;
    head.version = match ends_by_closing {
        true => Version::HTTP_10,
        false => Version::HTTP_11,
    };
    if head.status.canonical_reason().is_none() && head.extensions.get::<ReasonPhrase>().is_none() {
        // hyper would write "<none>".
        head.extensions.insert(ReasonPhrase::from_static(b""));
    }
    if is_http10 {
        // Trailers need chunks, so it would announce fields that never come.
        headers::remove_where(&mut head.headers, |name| name == TRAILER);
    }
    if head.headers.contains_key(UPGRADE) {
        // A sender of `Upgrade` must list it in `Connection` (RFC 9110, section 7.8).
        (head.headers.entry(CONNECTION)).or_insert(HeaderValue::from_static("Upgrade"));
    }
    if head.headers.contains_key(TRANSFER_ENCODING) && !headers::is_chunked(&head.headers) {
        // If hyper has to add this, it also adds it to a later `Connection` or `Trailer`.
        (head.headers).append(TRANSFER_ENCODING, HeaderValue::from_static("chunked"));
    }
    let mut state = io.lock();
    state.on_upgrade = head.extensions.remove();
    if state.reader.is_in_body()
        && state.on_upgrade.is_none()
        && (request_body.is_dropped() || head.extensions.get::<LastResponse>().is_some())
    {
        // Nobody will read the rest of the request, so the client must not reuse this connection.
        head.headers
            .append(CONNECTION, HeaderValue::from_static("close"));
    }
    state.writer.set_raw_head(head.extensions.remove());
    state.ends_by_closing = ends_by_closing;
    drop(state);
    Response::from_parts(head, ResponseBody::new(body, io.clone(), framing))
}

/// hyper's own response to a bad request has no body, so this replaces it.
fn explain_parse_error(error: &hyper::Error, head: &[u8], limits: &Limits) -> ProxyError {
    let header_count = head::count_headers(head);
    if header_count > limits.header_fields {
        ProxyError::too_many_headers(limits.header_fields)
    } else if error.is_parse_too_large()
        && header_count > HYPER_MAX_HEADERS
        && head::start_line(head).len() < usize::from(u16::MAX)
    {
        ErrorKind::BadRequest
            .with_message("the request is not valid HTTP/1: one of its header fields is malformed")
    } else if error.is_parse_too_large() {
        ErrorKind::UriTooLong.with_message(
            "the request's target or one of its header names is longer than 65,534 bytes",
        )
    } else {
        ErrorKind::BadRequest.with_message(format!("the request is not valid HTTP/1: {error}"))
    }
}
