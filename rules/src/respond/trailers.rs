//! `trailers`: fields that are sent after the body.

use http::{HeaderMap, StatusCode};

use super::HeaderEdits;
use crate::document::{DocumentError, Fields, quote};

/// A recipient needs these before the body, so they cannot be trailers (RFC 9110, section 6.5.1).
const FORBIDDEN: [&str; 16] = [
    "authorization",
    "cache-control",
    "connection",
    "content-encoding",
    "content-length",
    "content-range",
    "content-type",
    "host",
    "keep-alive",
    "max-forwards",
    "proxy-connection",
    "set-cookie",
    "te",
    "trailer",
    "transfer-encoding",
    "upgrade",
];

/// `respond` is the fields of the response, which has this `status`.
pub(super) fn read(
    respond: Fields<'_>,
    status: Option<StatusCode>,
) -> Result<Option<Box<HeaderMap>>, DocumentError> {
    let Some(node) = respond.get("trailers") else {
        return Ok(None);
    };
    if respond.get("websocket").is_some() || matches!(status.map(u16::from), Some(204 | 205 | 304))
    {
        return Err(node.invalid("this response has no body for trailers to follow"));
    }
    if let Some(fault) = respond.get("fault") {
        return Err(fault.invalid("a fault ends the response before its trailers"));
    }
    for (key, value) in node.map()? {
        if FORBIDDEN.contains(&&*key.name.to_ascii_lowercase()) {
            return Err(
                (key.invalid(format!("{} cannot be a trailer", quote(&key.name))))
                    .hint("put it in `headers`"),
            );
        }
        if value.is_null() || value.one_or_list().is_empty() {
            return Err(value.expected("a value, or a list of them"));
        }
    }
    let mut trailers = HeaderMap::new();
    for (name, values) in HeaderEdits::read(node)?.0 {
        for value in values {
            (trailers.try_append(&name, value)).map_err(|_| node.invalid("too many trailers"))?;
        }
    }
    Ok((!trailers.is_empty()).then(|| Box::new(trailers)))
}
