//! Reads the head of a response from a real server or an upstream proxy.

use std::io;
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes};
use http::header::{CONNECTION, CONTENT_LENGTH, TRANSFER_ENCODING};
use http::{HeaderMap, Method, Response, StatusCode, Version};
use hyper::ext::ReasonPhrase;

use super::head::{self, HeadScanner, Scan};
use super::response_repair::{self, Start};
use super::{BodyDecoder, RawHead, header_block, transfer_coding};
use crate::config::Limits;
use crate::headers;
use crate::net::Stream;

/// A read of this size usually brings a small body together with its head.
pub(crate) const MIN_READ_SIZE: usize = 8 * 1024;

/// Why there is no usable response head.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum ResponseError {
    #[error("the connection closed")]
    Closed,
    #[error("the response's head is incomplete")]
    ClosedInHead,
    #[error(transparent)]
    Io(io::Error),
    #[error("its head is past the limits (--max-header-size, --max-header-fields)")]
    TooLarge,
    #[error("it does not begin with HTTP/")]
    NotHttp,
    #[error(transparent)]
    Syntax(httparse::Error),
    #[error("its head ends too soon")]
    Truncated,
    #[error("HTTP/1.0 has no Transfer-Encoding")]
    TransferEncodingInHttp10,
    #[error("its Transfer-Encoding has another coding after chunked")]
    ChunkedNotLast,
    #[error("its Content-Length is not one number")]
    ContentLength,
}

/// An extension of a response after which the server closes its connection.
#[derive(Clone)]
pub(crate) struct LastResponse;

/// Reads the next head from `stream`, which may be an interim response's. Each head needs a new
/// `scanner`.
pub(crate) fn poll_head(
    stream: &mut Stream,
    scanner: &mut HeadScanner,
    limits: &Limits,
    cx: &mut Context<'_>,
) -> Poll<Result<Response<()>, ResponseError>> {
    loop {
        stream.skip_empty_lines();
        let scan = match response_repair::find_start(stream.buffered()) {
            Start::At(start) => {
                stream.buffer_mut().advance(start);
                scanner.scan(stream.buffered(), limits.header_size)
            }
            Start::Unknown => Scan::Partial,
            Start::NotHttp => return Poll::Ready(Err(ResponseError::NotHttp)),
        };
        match scan {
            Scan::Whole(length) => {
                return Poll::Ready(parse(stream.take_buffered(length), limits.header_fields));
            }
            Scan::TooLarge => return Poll::Ready(Err(ResponseError::TooLarge)),
            Scan::Partial => {}
        }
        let has_more = ready!(stream.poll_fill_buffer_with_room(MIN_READ_SIZE, cx));
        if !has_more.map_err(ResponseError::Io)? {
            return Poll::Ready(Err(closed_after(stream.buffered(), limits)));
        }
    }
}

/// The error for a server that sent only these bytes, and then closed.
fn closed_after(arrived: &[u8], limits: &Limits) -> ResponseError {
    match parse(Bytes::copy_from_slice(arrived), limits.header_fields) {
        Err(error @ ResponseError::Syntax(_)) => error,
        _ if arrived.is_empty() => ResponseError::Closed,
        _ => ResponseError::ClosedInHead,
    }
}

/// Parses a whole head, as leniently as browsers do.
pub fn parse(head: Bytes, max_headers: usize) -> Result<Response<()>, ResponseError> {
    let (mut response, head) = match parse_fields(&head, max_headers, false) {
        Err(ResponseError::Syntax(_)) if head::length(&head, 0).is_some() => {
            let repaired = response_repair::repair(&head);
            let blanked = response_repair::blank_control_bytes(&repaired).into();
            (parse_fields(&blanked, max_headers, true)?, repaired.into())
        }
        parsed => (parsed?, head),
    };
    response.extensions_mut().insert(RawHead(head));
    Ok(response)
}

/// Parses a whole trailer section as leniently. `None` if it has more than `max_headers` fields.
pub(super) fn parse_trailers(block: &Bytes, max_headers: usize) -> Option<HeaderMap> {
    header_block::parse(block, max_headers).or_else(|| {
        let head = [&b"HTTP/1.1 200 OK\r\n"[..], block].concat();
        Some(parse(head.into(), max_headers).ok()?.into_parts().0.headers)
    })
}

fn parse_fields(
    head: &Bytes,
    max_headers: usize,
    skips_invalid: bool,
) -> Result<Response<()>, ResponseError> {
    let mut slots = header_block::slots_for(head, max_headers);
    let mut raw = httparse::Response::new(&mut slots);
    let parsed = httparse::ParserConfig::default()
        .allow_obsolete_multiline_headers_in_responses(true)
        .allow_spaces_after_header_name_in_responses(true)
        .ignore_invalid_headers_in_responses(skips_invalid)
        .parse_response(&mut raw, head);
    match parsed {
        Ok(httparse::Status::Complete(_)) => {}
        Ok(httparse::Status::Partial) => return Err(ResponseError::Truncated),
        Err(httparse::Error::TooManyHeaders) => return Err(ResponseError::TooLarge),
        Err(error) => return Err(ResponseError::Syntax(error)),
    }

    let mut response = Response::new(());
    *response.status_mut() = StatusCode::from_u16(raw.code.unwrap_or_default())
        .map_err(|_| ResponseError::Syntax(httparse::Error::Status))?;
    if raw.version == Some(0) {
        *response.version_mut() = Version::HTTP_10;
    }
    *response.headers_mut() = header_block::to_map(head, without_keep_alive(&mut raw))
        .ok_or(ResponseError::Syntax(httparse::Error::HeaderName))?;
    if raw.reason != response.status().canonical_reason()
        && let Some(Ok(reason)) = (raw.reason).map(|text| ReasonPhrase::try_from(text.as_bytes()))
    {
        response.extensions_mut().insert(reason);
    }
    Ok(response)
}

/// Drops `Connection: keep-alive`, which means nothing in HTTP/1.1. Most responses have it, and
/// removing it later, in order, would mean building the map again.
fn without_keep_alive<'a, 'b>(
    raw: &'a mut httparse::Response<'_, 'b>,
) -> &'a [httparse::Header<'b>] {
    let is_keep_alive = |header: &httparse::Header<'_>| {
        header.value.eq_ignore_ascii_case(b"keep-alive")
            && header.name.eq_ignore_ascii_case("connection")
    };
    match raw.headers.iter().position(is_keep_alive) {
        Some(at) if raw.version == Some(1) => {
            raw.headers.copy_within(..at, 1);
            &raw.headers[1..]
        }
        _ => raw.headers,
    }
}

/// The decoder for the body's framing (RFC 9112, section 6.3). At most one `Content-Length` is left
/// in the head.
pub fn body_decoder(
    method: &Method,
    response: &mut Response<()>,
    limits: &Limits,
) -> Result<BodyDecoder, ResponseError> {
    let has_no_body =
        method == Method::HEAD || matches!(response.status().as_u16(), 101 | 204 | 304);
    let is_http10 = response.version() == Version::HTTP_10;
    let headers = response.headers_mut();
    let is_plain = transfer_coding::is_plain(headers);
    if !is_plain {
        transfer_coding::normalise(headers);
    }
    let decoder = if headers.contains_key(TRANSFER_ENCODING) {
        headers::remove_where(headers, |name| name == CONTENT_LENGTH);
        match headers::is_chunked(headers) {
            _ if is_http10 => Err(ResponseError::TransferEncodingInHttp10),
            _ if !is_plain && transfer_coding::is_ambiguous(headers) => {
                Err(ResponseError::ChunkedNotLast)
            }
            true => Ok(BodyDecoder::chunked(
                limits.header_size,
                limits.header_fields,
            )),
            false => Ok(BodyDecoder::UNTIL_CLOSE),
        }
    } else if let Some(length) = headers::content_length(headers) {
        // A length may be repeated, but no client has to accept that (RFC 9110, section 8.6).
        if headers::list(headers, &CONTENT_LENGTH).nth(1).is_some() {
            headers.insert(CONTENT_LENGTH, length.into());
        }
        Ok(BodyDecoder::with_length(length))
    } else if headers.contains_key(CONTENT_LENGTH) {
        // A response with no body is still usable without it, and hyper would refuse to write it.
        headers::remove_where(headers, |name| name == CONTENT_LENGTH);
        Err(ResponseError::ContentLength)
    } else {
        Ok(BodyDecoder::UNTIL_CLOSE)
    };
    match has_no_body {
        true => Ok(BodyDecoder::ENDED),
        false => decoder,
    }
}

/// Whether the connection must not be used after this response (RFC 9112, section 9.3).
pub(crate) fn is_last(response: &Response<()>) -> bool {
    let has_option = |option| headers::has_token(response.headers(), &CONNECTION, option);
    // The body that such a server announces may follow after all, and look like the next response.
    let may_send_body = response.status() == StatusCode::NO_CONTENT
        && headers::content_length(response.headers()).is_some_and(|length| length > 0);
    may_send_body
        || has_option("close")
        || (response.version() == Version::HTTP_10 && !has_option("keep-alive"))
}
