//! Reads a response's head.

use bytes::Bytes;
use http::header::{CONNECTION, CONTENT_LENGTH, TRANSFER_ENCODING};
use http::{Method, Response, StatusCode, Version};
use hyper::ext::ReasonPhrase;

use super::decoder::Decoder;
use crate::config::Limits;
use crate::fields;
use crate::http1::{OriginalHead, parse};

pub(super) enum Fault {
    TooManyFields,
    Syntax(httparse::Error),
    Invalid(&'static str),
}

/// It is as lenient as browsers are.
pub(super) fn parse(head: Bytes, most_fields: usize) -> Result<Response<()>, Fault> {
    let mut room = parse::room_for(&head, most_fields);
    let mut found = httparse::Response::new(&mut room);
    let parsed = httparse::ParserConfig::default()
        .allow_obsolete_multiline_headers_in_responses(true)
        .allow_spaces_after_header_name_in_responses(true)
        .ignore_invalid_headers_in_responses(true)
        .parse_response(&mut found, &head);
    match parsed {
        Ok(httparse::Status::Complete(_)) => {}
        Ok(httparse::Status::Partial) => return Err(Fault::Invalid("its head ends too soon")),
        Err(httparse::Error::TooManyHeaders) => return Err(Fault::TooManyFields),
        Err(error) => return Err(Fault::Syntax(error)),
    }

    let mut response = Response::new(());
    *response.status_mut() = StatusCode::from_u16(found.code.unwrap_or_default())
        .map_err(|_| Fault::Syntax(httparse::Error::Status))?;
    if found.version == Some(0) {
        *response.version_mut() = Version::HTTP_10;
    }
    *response.headers_mut() = parse::fields(&head, without_keep_alive(&mut found))
        .ok_or(Fault::Syntax(httparse::Error::HeaderName))?;
    if found.reason != response.status().canonical_reason()
        && let Some(Ok(reason)) = (found.reason).map(|text| ReasonPhrase::try_from(text.as_bytes()))
    {
        response.extensions_mut().insert(reason);
    }
    response.extensions_mut().insert(OriginalHead(head));
    Ok(response)
}

/// In HTTP/1.1 that field says nothing. Most responses have it, and to take it out of a map later,
/// keeping the order, is to build the map again.
fn without_keep_alive<'a, 'b>(
    found: &'a mut httparse::Response<'_, 'b>,
) -> &'a [httparse::Header<'b>] {
    let is_keep_alive = |field: &httparse::Header<'_>| {
        field.value.eq_ignore_ascii_case(b"keep-alive")
            && field.name.eq_ignore_ascii_case("connection")
    };
    match found.headers.iter().position(is_keep_alive) {
        Some(at) if found.version == Some(1) => {
            found.headers.copy_within(..at, 1);
            &found.headers[1..]
        }
        _ => found.headers,
    }
}

/// How the body is framed (RFC 9112, section 6.3). The head is left with one length at most.
pub(super) fn decoder(
    method: &Method,
    response: &mut Response<()>,
    limits: &Limits,
) -> Result<Decoder, Fault> {
    let has_no_body =
        method == Method::HEAD || matches!(response.status().as_u16(), 101 | 204 | 304);
    let is_old = response.version() == Version::HTTP_10;
    let headers = response.headers_mut();
    let decoder = if headers.contains_key(TRANSFER_ENCODING) {
        fields::remove_where(headers, |name| name == CONTENT_LENGTH);
        match fields::is_chunked(headers) {
            _ if is_old => Err("HTTP/1.0 has no Transfer-Encoding"),
            true => Ok(Decoder::chunked(limits.header_size, limits.header_fields)),
            false => Ok(Decoder::UNTIL_CLOSED),
        }
    } else if let Some(length) = fields::content_length(headers) {
        // A length may be repeated, but no client has to accept that (RFC 9110, section 8.6).
        if fields::list(headers, &CONTENT_LENGTH).nth(1).is_some() {
            headers.insert(CONTENT_LENGTH, length.into());
        }
        Ok(Decoder::of_length(length))
    } else if headers.contains_key(CONTENT_LENGTH) {
        // Where it frames nothing the response can do without it, and hyper would not write it.
        fields::remove_where(headers, |name| name == CONTENT_LENGTH);
        Err("its Content-Length is not one number")
    } else {
        Ok(Decoder::UNTIL_CLOSED)
    };
    match has_no_body {
        true => Ok(Decoder::ENDED),
        false => decoder.map_err(Fault::Invalid),
    }
}

/// Whether the server will close the connection after this response (RFC 9112, section 9.3).
pub(super) fn is_last(response: &Response<()>) -> bool {
    let says = |option| fields::lists(response.headers(), &CONNECTION, option);
    says("close") || (response.version() == Version::HTTP_10 && !says("keep-alive"))
}
