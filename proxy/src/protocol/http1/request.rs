//! Writes a request's head as valid HTTP/1.1, whichever version the client used.

use std::borrow::Cow;

use http::header::{CONNECTION, CONTENT_LENGTH, COOKIE, TE, TRANSFER_ENCODING};
use http::request::Parts;
use http::{HeaderMap, HeaderValue, Method, Version};

use super::{RawHead, head, transfer_coding};
use crate::headers;

#[derive(Clone, Copy)]
pub(crate) enum Framing {
    Length(u64),
    Chunked,
}

/// The head's bytes, and the body's framing that they announce. `length` is the body's, if known.
pub(crate) fn encode(
    head: &Parts,
    raw_head: Option<&RawHead>,
    length: Option<u64>,
) -> (Vec<u8>, Framing) {
    let mut headers = Cow::Borrowed(&head.headers);
    if head.version == Version::HTTP_2 {
        join_cookies(&mut headers);
        if length == Some(0) && matches!(head.method, Method::POST | Method::PUT | Method::PATCH) {
            let declared = headers.to_mut().entry(CONTENT_LENGTH);
            declared.or_insert(HeaderValue::from_static("0"));
        }
    }
    if headers.contains_key(TE) {
        // A sender of `TE` must list it in `Connection` (RFC 9110, section 10.1.4).
        let option = HeaderValue::from_static("TE");
        headers.to_mut().append(CONNECTION, option);
    }
    let framing = choose_framing(&mut headers, length);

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
    head::encode_headers(&headers, &mut out);
    if let Some(raw_head) = raw_head {
        raw_head.restore(&mut out, 0);
    }
    (out, framing)
}

/// HTTP/2 may split `Cookie`, and HTTP/1.1 needs it in one line (RFC 9113, section 8.2.3).
fn join_cookies(headers: &mut Cow<'_, HeaderMap>) {
    let cookies: Vec<&[u8]> = (headers.get_all(COOKIE).iter())
        .map(HeaderValue::as_bytes)
        .collect();
    if cookies.len() > 1
        && let Ok(joined) = HeaderValue::from_bytes(&cookies.join(&b"; "[..]))
    {
        headers.to_mut().insert(COOKIE, joined);
    }
}

/// Leaves only one of `Content-Length` and `Transfer-Encoding`, the client's own if possible.
fn choose_framing(headers: &mut Cow<'_, HeaderMap>, length: Option<u64>) -> Framing {
    let is_coded = headers.contains_key(TRANSFER_ENCODING);
    if is_coded && !transfer_coding::is_plain(headers) {
        transfer_coding::normalise(headers.to_mut());
    }
    if length == Some(0) {
        if is_coded {
            headers::remove_where(headers.to_mut(), |name| name == TRANSFER_ENCODING);
        }
        return Framing::Length(0);
    }
    match (headers::content_length(headers), length) {
        (Some(declared), _) if !is_coded => return Framing::Length(declared),
        (None, Some(length)) if !is_coded => {
            headers.to_mut().insert(CONTENT_LENGTH, length.into());
            return Framing::Length(length);
        }
        _ => {}
    }
    if headers.contains_key(CONTENT_LENGTH) {
        headers::remove_where(headers.to_mut(), |name| name == CONTENT_LENGTH);
    }
    if !headers::is_chunked(headers) {
        let chunked = HeaderValue::from_static("chunked");
        headers.to_mut().append(TRANSFER_ENCODING, chunked);
    }
    Framing::Chunked
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::headers::tests::header_map;

    fn encoded(version: Version, headers: &[(&str, &str)], length: Option<u64>) -> String {
        let (mut head, ()) = http::Request::post("/").body(()).unwrap().into_parts();
        (head.version, head.headers) = (version, header_map(headers));
        let bytes = encode(&head, None, length).0;
        String::from_utf8(bytes)
            .unwrap()
            .replace("POST / HTTP/1.1\r\n", "")
    }

    #[test]
    fn a_request_has_exactly_one_framing() {
        let both = [("content-length", "3"), ("transfer-encoding", "chunked")];
        let chunked = "Transfer-Encoding: chunked\r\n\r\n";
        assert_eq!(encoded(Version::HTTP_11, &both, None), chunked);
        assert_eq!(encoded(Version::HTTP_2, &[], None), chunked);
        assert_eq!(
            encoded(Version::HTTP_2, &[], Some(0)),
            "Content-Length: 0\r\n\r\n"
        );
    }

    #[test]
    fn cookies_from_http2_are_joined() {
        let headers = [("cookie", "a=1"), ("cookie", "b=2")];
        assert_eq!(
            encoded(Version::HTTP_2, &headers, Some(3)),
            "Cookie: a=1; b=2\r\nContent-Length: 3\r\n\r\n"
        );
    }
}
