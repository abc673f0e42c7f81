//! An HTTP/1 connection to a real server.

use std::time::Duration;

use http::header::{CONNECTION, CONTENT_LENGTH, COOKIE, TE, TRANSFER_ENCODING};
use http::{HeaderValue, Method, Request, Response, Version, request};
use http_body::Body as _;
use hyper::body::Incoming;
use hyper::client::conn::http1::{Builder, SendRequest};
use hyper_util::rt::TokioIo;

use super::crowd::HYPER_FIELDS;
use super::original::OriginalHead;
use super::outgoing::{Framing, Outgoing};
use super::tap::HeadTap;
use super::wire::{Notes, Progress, Wire};
use crate::body::Body;
use crate::config::Limits;
use crate::failure::{Cause, root_cause};
use crate::interim::InterimRelay;
use crate::socket::ResetSwitch;
use crate::stream::Stream;
use crate::upstream::{Reached, SendError};

/// A connection whose response has been read is free within moments, unless it is still uploading.
const SETTLING: Duration = Duration::from_millis(50);

pub(crate) struct Connection {
    sender: SendRequest<Outgoing>,
    notes: Notes,
    pub(crate) reset: ResetSwitch,
}

impl Connection {
    pub(crate) async fn open(
        stream: Stream,
        reset: ResetSwitch,
        limits: &Limits,
    ) -> hyper::Result<Self> {
        let notes = Notes::default();
        let wire = Wire::new(stream, HeadTap::new(limits), notes.clone());
        let mut builder = Builder::new();
        if limits.header_fields < HYPER_FIELDS {
            builder.max_headers(limits.header_fields);
        }
        let (sender, connection) = builder
            .title_case_headers(true)
            .allow_obsolete_multiline_headers_in_responses(true)
            .allow_spaces_after_header_name_in_responses(true)
            .ignore_invalid_headers_in_responses(true)
            .max_header_size(limits.header_size)
            .max_buf_size(super::buffer_size(limits))
            .handshake(TokioIo::new(wire))
            .await?;
        tokio::spawn(connection.with_upgrades());
        Ok(Self {
            sender,
            notes,
            reset,
        })
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.sender.is_closed()
    }

    pub(crate) async fn is_free(&mut self) -> bool {
        self.sender.is_ready()
            || matches!(
                tokio::time::timeout(SETTLING, self.sender.ready()).await,
                Ok(Ok(()))
            )
    }

    pub(crate) async fn send(
        &mut self,
        mut head: request::Parts,
        body: Body,
        interim: &InterimRelay,
    ) -> Result<Response<Incoming>, SendError> {
        let framing = adapt(&mut head, &body);
        {
            let mut state = self.notes.lock();
            state.original_head = head.extensions.remove();
            state.progress = Progress::Open;
            state.received_head = None;
            state.awaits_head = true;
        }
        let mut request =
            Request::from_parts(head, Outgoing::new(body, self.notes.clone(), framing));
        let interim = interim.clone();
        hyper::ext::on_informational(&mut request, move |response| {
            interim.pass(response.status(), response.headers())
        });

        let mut response = self
            .sender
            .try_send_request(request)
            .await
            .map_err(|error| describe(error.error(), error.message().is_some()))?;
        let mut state = self.notes.lock();
        if let Some(crowd) = state.crowd.take() {
            crowd.rejoin(response.headers_mut());
        }
        if let Some(head) = state.received_head.take() {
            response.extensions_mut().insert(OriginalHead(head));
        }
        drop(state);
        if crate::fields::lists(response.headers(), &CONNECTION, "close") {
            response.extensions_mut().insert(LastResponse);
        }
        // hyper accepts a length that is repeated, but no client has to (RFC 9110, section 8.6).
        if response.headers().contains_key(CONTENT_LENGTH)
            && crate::fields::list(response.headers(), &CONTENT_LENGTH)
                .nth(1)
                .is_some()
            && let Some(length) = response.body().size_hint().exact()
        {
            response.headers_mut().insert(CONTENT_LENGTH, length.into());
        }
        Ok(response)
    }
}

/// In a response's extensions: the server closes its connection after this one.
#[derive(Clone)]
pub(super) struct LastResponse;

/// The server's connection, once a response has ended HTTP on it.
pub(crate) async fn upgraded(upgrade: hyper::upgrade::OnUpgrade) -> Option<Stream> {
    let parts = upgrade
        .await
        .ok()?
        .downcast::<TokioIo<Wire<HeadTap>>>()
        .ok()?;
    let mut stream = parts.io.into_inner().stream;
    stream.unread(&parts.read_buf);
    Some(stream)
}

/// Makes a request that came by any version a valid one of HTTP/1.1.
fn adapt(head: &mut request::Parts, body: &Body) -> Framing {
    let headers = &mut head.headers;
    if head.version == Version::HTTP_2 {
        // RFC 9113, section 8.2.3.
        let crumbs: Vec<&[u8]> = headers
            .get_all(COOKIE)
            .iter()
            .map(HeaderValue::as_bytes)
            .collect();
        if crumbs.len() > 1
            && let Ok(joined) = HeaderValue::from_bytes(&crumbs.join(&b"; "[..]))
        {
            headers.insert(COOKIE, joined);
        }
        if body.is_end_stream() && matches!(head.method, Method::POST | Method::PUT | Method::PATCH)
        {
            headers
                .entry(CONTENT_LENGTH)
                .or_insert(HeaderValue::from_static("0"));
        }
    }
    head.version = Version::HTTP_11;
    if headers.contains_key(TE) {
        headers.append(CONNECTION, HeaderValue::from_static("TE"));
    }
    let framing = Framing::of(headers, body);
    if framing == Framing::Chunked {
        // Left to itself, hyper would drop the body of a GET.
        headers
            .entry(TRANSFER_ENCODING)
            .or_insert(HeaderValue::from_static("chunked"));
    }
    framing
}

fn describe(error: &hyper::Error, unsent: bool) -> SendError {
    if error.is_parse_too_large() {
        return SendError::large_head();
    }
    let (reached, failure) = if error.is_parse() {
        (
            Reached::Answered,
            Cause::BadResponse.because(format!(
                "sent something that is not an HTTP response: {error}"
            )),
        )
    } else {
        let reached = if unsent {
            Reached::Nothing
        } else {
            Reached::Unknown
        };
        (
            reached,
            Cause::Terminated.because(format!(
                "closed the connection before it answered: {}",
                root_cause(error)
            )),
        )
    };
    SendError { failure, reached }
}
