//! Heads against httparse and the `http` crate, which hyper reads them with.

use bytes::Bytes;
use http::{HeaderMap, HeaderName, HeaderValue, Uri};
use httparse::{EMPTY_HEADER, Header, Status};
use mock_asap_proxy::protocol::http1::{RawHead, head};
use percent_encoding::percent_decode;

pub fn check(data: &[u8]) {
    let length = head::length(data, 0);
    let byte_by_byte = (1..=data.len()).find_map(|end| head::length(&data[..end], end - 1));
    assert_eq!(byte_by_byte, length);
    // Empty lines before a head are dropped before it is scanned.
    if !matches!(data, [b'\r' | b'\n', ..]) {
        request(data, length);
        response(data, length);
    }
}

fn request(data: &[u8], length: Option<usize>) {
    let mut headers = [EMPTY_HEADER; 32];
    if let Ok(Status::Complete(parsed)) = httparse::Request::new(&mut headers).parse(data) {
        assert_eq!(length, Some(parsed));
    }
    let Some(sent) = length.map(|length| &data[..length]) else {
        return;
    };
    let repaired = head::with_repaired_target(sent).unwrap_or_else(|| sent.to_vec());
    assert_eq!(head::with_repaired_target(&repaired), None);
    let mut request = httparse::Request::new(&mut headers);
    if !matches!(request.parse(&repaired), Ok(Status::Complete(_))) {
        return;
    }
    let (method, target) = (request.method.unwrap(), request.path.unwrap());
    let original = sent.split(|byte| *byte == b' ').nth(1).unwrap();
    assert!(percent_decode(original).eq(percent_decode(target.as_bytes())));
    let uri = match target.parse::<Uri>() {
        Err(error) if target.starts_with('/') => panic!("{target:?} is still refused: {error}"),
        Ok(uri) if target.starts_with('/') || uri.scheme().is_some() => uri,
        _ => return,
    };
    let kept = uri.path_and_query().unwrap().as_str();
    let slash = if kept.starts_with('?') { "/" } else { "" };
    let line = format!("{method} {slash}{kept} HTTP/1.1");
    let Some(restored) = forwarded(sent, line.as_bytes(), request.headers) else {
        return;
    };
    let forwarded = restored.split(|byte| *byte == b' ').nth(1).unwrap();
    if target.starts_with('/') {
        assert_eq!(kept, target);
        assert_eq!(forwarded, original);
    } else if !head::has_no_path(sent) && kept != "/" {
        assert!(original.ends_with(forwarded.strip_prefix(b"/").unwrap_or(forwarded)));
    }
}

fn response(data: &[u8], length: Option<usize>) {
    let mut headers = [EMPTY_HEADER; 32];
    let mut response = httparse::Response::new(&mut headers);
    let Ok(Status::Complete(parsed)) = response.parse(data) else {
        return;
    };
    assert_eq!(length, Some(parsed));
    let code = response.code.unwrap();
    assert_eq!(head::is_interim(data), code / 100 == 1 && code != 101);

    // httparse drops a reason phrase that is not ASCII.
    let line = format!("HTTP/1.1 {code:03} {}", response.reason.unwrap());
    if let Some(restored) = forwarded(&data[..parsed], line.as_bytes(), response.headers) {
        let after_version = |head: &[u8]| {
            let line = head.split(|byte| *byte == b'\n').next().unwrap();
            line["HTTP/1.1".len()..].trim_ascii_end().to_vec()
        };
        assert_eq!(after_version(&restored), after_version(data));
    }
}

/// Writes a head as hyper does, with headers grouped by name, and restores it. They must be in
/// their first order and case again.
fn forwarded(sent: &[u8], line: &[u8], headers: &[Header]) -> Option<Vec<u8>> {
    let mut map = HeaderMap::new();
    let mut in_order = Vec::new();
    for header in headers {
        let name = HeaderName::from_bytes(header.name.as_bytes()).ok()?;
        let value = HeaderValue::from_bytes(header.value).ok()?;
        in_order.extend([header.name.as_bytes(), b": ", header.value, b"\r\n"].concat());
        map.append(name, value);
    }
    let mut written = [line, b"\r\n"].concat();
    head::encode_headers(&map, &mut written);
    RawHead(Bytes::copy_from_slice(sent)).restore(&mut written, 0);
    let after_line = memchr::memchr(b'\n', &written).unwrap() + 1;
    assert_eq!(written[after_line..], [&in_order[..], b"\r\n"].concat());
    Some(written)
}
