//! Writes a request that came by any version as a valid one of HTTP/1.1.

use std::borrow::Cow;

use http::header::{CONNECTION, CONTENT_LENGTH, COOKIE, TE, TRANSFER_ENCODING};
use http::request::Parts;
use http::{HeaderMap, HeaderValue, Method, Version};

use crate::fields;
use crate::http1::{OriginalHead, head};

#[derive(Clone, Copy)]
pub(super) enum Framing {
    Length(u64),
    Chunked,
}

/// The head's bytes, and how they say that the body is framed. `length` is the body's, if known.
pub(super) fn encode(
    head: &Parts,
    original: Option<&OriginalHead>,
    length: Option<u64>,
) -> (Vec<u8>, Framing) {
    let mut headers = Cow::Borrowed(&head.headers);
    if head.version == Version::HTTP_2 {
        join_cookies(&mut headers);
        if length == Some(0) && matches!(head.method, Method::POST | Method::PUT | Method::PATCH) {
            let stated = headers.to_mut().entry(CONTENT_LENGTH);
            stated.or_insert(HeaderValue::from_static("0"));
        }
    }
    if headers.contains_key(TE) {
        // RFC 9110, section 10.1.4.
        let option = HeaderValue::from_static("TE");
        headers.to_mut().append(CONNECTION, option);
    }
    let framing = frame(&mut headers, length);

    let mut out = Vec::with_capacity(1024);
    out.extend_from_slice(head.method.as_str().as_bytes());
    out.push(b' ');
    match head.uri.path_and_query() {
        Some(target) if head.uri.scheme().is_none() => {
            out.extend_from_slice(target.as_str().as_bytes())
        }
        _ => out.extend_from_slice(head.uri.to_string().as_bytes()),
    }
    out.extend_from_slice(b" HTTP/1.1\r\n");
    head::encode_fields(&headers, &mut out);
    if let Some(original) = original {
        original.restore(&mut out, 0);
    }
    (out, framing)
}

/// RFC 9113, section 8.2.3.
fn join_cookies(headers: &mut Cow<'_, HeaderMap>) {
    let crumbs: Vec<&[u8]> = (headers.get_all(COOKIE).iter())
        .map(HeaderValue::as_bytes)
        .collect();
    if crumbs.len() > 1
        && let Ok(joined) = HeaderValue::from_bytes(&crumbs.join(&b"; "[..]))
    {
        headers.to_mut().insert(COOKIE, joined);
    }
}

/// Leaves exactly one way to tell where the body ends: the client's own, where it has one.
fn frame(headers: &mut Cow<'_, HeaderMap>, length: Option<u64>) -> Framing {
    let is_coded = headers.contains_key(TRANSFER_ENCODING);
    if length == Some(0) {
        if is_coded {
            fields::remove_where(headers.to_mut(), |name| name == TRANSFER_ENCODING);
        }
        return Framing::Length(0);
    }
    match (fields::content_length(headers), length) {
        (Some(stated), _) if !is_coded => return Framing::Length(stated),
        (None, Some(length)) if !is_coded => {
            headers.to_mut().insert(CONTENT_LENGTH, length.into());
            return Framing::Length(length);
        }
        _ => {}
    }
    if headers.contains_key(CONTENT_LENGTH) {
        fields::remove_where(headers.to_mut(), |name| name == CONTENT_LENGTH);
    }
    if !fields::is_chunked(headers) {
        let chunked = HeaderValue::from_static("chunked");
        headers.to_mut().append(TRANSFER_ENCODING, chunked);
    }
    Framing::Chunked
}
