//! The head of a message, in a form that is easy to mutate.

use http::{HeaderMap, HeaderName, HeaderValue, Method};
use mock_asap_rules::Url;

pub fn request_line(line: &[u8]) -> Option<(Method, Url)> {
    let (method, url) = str::from_utf8(line).ok()?.split_once(' ')?;
    Some((method.parse().ok()?, Url::parse(url).ok()?))
}

pub fn headers(lines: &[u8]) -> HeaderMap {
    let field = |line: &[u8]| {
        let (name, value) = line.split_at(memchr::memchr(b':', line)?);
        Some((
            HeaderName::from_bytes(name).ok()?,
            HeaderValue::from_bytes(value[1..].trim_ascii()).ok()?,
        ))
    };
    lines
        .split(|byte| *byte == b'\n')
        .filter_map(field)
        .collect()
}
