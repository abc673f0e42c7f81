//! Serves a client's HTTP/1 connection.
//!
//! hyper parses and frames. It also normalises in ways that a proxy must not: it refuses some
//! targets that curl sends, forgets the case of names, groups repeated fields, and drops interim
//! responses and unannounced trailers. So it works through a [`Wire`], which puts those things right.

mod chunks;
mod crowd;
mod gate;
mod notes;
mod outgoing;
mod wire;

use std::error::Error as _;
use std::sync::Arc;

use futures_util::FutureExt;
use http::header::{CONNECTION, CONTENT_LENGTH, UPGRADE};
use http::{HeaderValue, Method, Request, Response, StatusCode, Uri, Version};
use http_body::Body as _;
use hyper::body::Incoming;
use hyper::ext::ReasonPhrase;
use hyper::server::conn::http1::Builder;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::AsyncWriteExt;

use self::crowd::HYPER_FIELDS;
use self::gate::Gate;
pub(crate) use self::notes::Notes;
use self::notes::Progress;
use self::outgoing::{Framing, Outgoing};
use self::wire::Wire;
use super::client::LastResponse;
use super::head::{count_fields, has_no_path, start_line};
use crate::body::Body;
use crate::config::Limits;
use crate::exchange;
use crate::failure::{Cause, Failure, HangUp};
use crate::interim::Interim;
use crate::link::Link;
use crate::stream::Stream;

/// hyper's own default is 400 KB a connection, which buys no speed on loopback.
const BUFFER: usize = 128 * 1024;

pub(crate) async fn serve(link: Arc<Link>, stream: Stream) {
    let limits = &link.proxy.config.limits;
    let notes = Notes::default();
    let wire = Wire::new(stream, Gate::new(limits.clone()), notes.clone());
    let service = service_fn(|request| answer(&link, &notes, receive(request, &notes)));
    let mut builder = Builder::new();
    if limits.header_fields < HYPER_FIELDS {
        builder.max_headers(limits.header_fields);
    }
    let mut connection = builder
        .auto_date_header(false)
        .header_read_timeout(None)
        // A repaired target can be three times as long as the 64 KB that it came as.
        .max_buf_size(BUFFER.max(limits.header_size + 2 * usize::from(u16::MAX)))
        .serve_connection(TokioIo::new(wire), service);
    let result = (&mut connection).await;
    let mut wire = connection.into_parts().io.into_inner();

    let refusal = (wire.client.gate.refusal)
        .take()
        .or_else(|| parse_failure(result.as_ref().err()?, &notes, limits));
    if let Some(failure) = refusal {
        link.log_refusal(&failure);
        return refuse(wire.client.stream, &failure).await;
    }
    if let Err(error) = result {
        if error.source().and_then(|cause| cause.downcast_ref()) == Some(&HangUp::Close) {
            // In TLS a clean close has to be announced.
            return wire.client.stream.close().await;
        }
        // Without a length or chunks, only a reset tells an HTTP/1.0 client that a body is incomplete.
        if notes.lock().ends_by_closing {
            link.reset.arm();
        }
        return;
    }
    if wire.flush().await.is_ok() {
        let takeover = notes.lock().takeover.take();
        match takeover {
            Some(takeover) => takeover.start(wire.client.stream),
            None => wire.client.stream.close().await,
        }
    }
}

/// Answers a connection with an error, and closes it.
pub(crate) async fn refuse(mut stream: Stream, failure: &Failure) {
    if stream.write_all(&failure.to_http1()).await.is_ok() {
        stream.close().await;
    }
}

fn receive(mut request: Request<Incoming>, notes: &Notes) -> Request<Body> {
    let mut state = notes.lock();
    state.progress = Progress::Open;
    state.body_length = Some(request.body().size_hint().exact());
    state.is_uploading = !request.body().is_end_stream();
    if let Some(crowd) = state.crowd.take() {
        crowd.rejoin(request.headers_mut());
    }
    if request.method() == Method::OPTIONS && has_no_path(&state.received_head) {
        ask_of_whole_server(request.uri_mut());
    }
    request.map(|body| {
        if body.is_end_stream() {
            Body::default()
        } else {
            Body::new(body)
        }
    })
}

/// `OPTIONS http://host` is how a proxy is asked for `OPTIONS *` (RFC 9112, section 3.2.4).
fn ask_of_whole_server(uri: &mut Uri) {
    let mut parts = uri.clone().into_parts();
    parts.path_and_query = "*".parse().ok();
    if let Ok(asterisk) = Uri::from_parts(parts) {
        *uri = asterisk;
    }
}

fn answer<'a>(
    link: &'a Arc<Link>,
    notes: &'a Notes,
    request: Request<Body>,
) -> impl Future<Output = Result<Response<Outgoing>, HangUp>> + 'a {
    let is_old = request.version() < Version::HTTP_11;
    let interim = if is_old {
        Interim::Http10(notes.clone())
    } else {
        Interim::Http1(notes.clone())
    };
    exchange::handle(link.clone(), request, interim).map(move |answer| {
        if matches!(answer, Err(HangUp::Reset)) {
            link.reset.arm();
        }
        Ok(prepare(answer?, is_old, notes))
    })
}

/// Makes the response one that hyper writes as it is, and leaves notes for the wire.
fn prepare(response: Response<Body>, is_old: bool, notes: &Notes) -> Response<Outgoing> {
    let (mut head, body) = response.into_parts();

    head.version = Version::HTTP_11;
    if head.status.canonical_reason().is_none() && head.extensions.get::<ReasonPhrase>().is_none() {
        // hyper would write "<none>".
        head.extensions.insert(ReasonPhrase::from_static(b""));
    }
    let has_no_body = body.is_end_stream()
        || matches!(
            head.status,
            StatusCode::NO_CONTENT | StatusCode::NOT_MODIFIED
        );
    let framing = match Framing::of(&head.headers, &body) {
        _ if has_no_body && head.headers.contains_key(CONTENT_LENGTH) => Framing::LengthOnly,
        framing => framing,
    };
    let ends_by_closing = is_old && framing == Framing::Chunked;
    if head.headers.contains_key(UPGRADE) {
        // RFC 9110, section 7.8.
        head.headers
            .entry(CONNECTION)
            .or_insert(HeaderValue::from_static("Upgrade"));
    }
    let mut state = notes.lock();
    if state.is_uploading && head.extensions.get::<LastResponse>().is_some() {
        // Nobody will read the rest of the upload, so the client must not count on this connection.
        head.headers
            .append(CONNECTION, HeaderValue::from_static("close"));
    }

    state.head_due = Some(head.extensions.remove());
    state.takeover = head.extensions.remove();
    state.ends_by_closing = ends_by_closing;
    drop(state);
    let framing = if ends_by_closing {
        Framing::Plain
    } else {
        framing
    };
    if ends_by_closing {
        head.version = Version::HTTP_10;
    }
    Response::from_parts(head, Outgoing::new(body, notes.clone(), framing))
}

fn parse_failure(error: &hyper::Error, notes: &Notes, limits: &Limits) -> Option<Failure> {
    let state = notes.lock();
    let head = (error.is_parse() && state.progress == Progress::Parsing)
        .then_some(&state.received_head)?;
    let fields = count_fields(head);
    Some(if fields > limits.header_fields {
        Failure::too_many_fields(limits.header_fields)
    } else if error.is_parse_too_large()
        && fields > HYPER_FIELDS
        && start_line(head).len() < usize::from(u16::MAX)
    {
        Cause::BadRequest
            .because("the request is not valid HTTP/1: one of its header fields is malformed")
    } else if error.is_parse_too_large() {
        Cause::LongTarget
            .because("the request's target or one of its header names is longer than 65,534 bytes")
    } else {
        Cause::BadRequest.because(format!("the request is not valid HTTP/1: {error}"))
    })
}
