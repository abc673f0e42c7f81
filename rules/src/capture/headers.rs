//! Chooses which of a response's headers its stub replays.

use http::header::{CONNECTION, CONTENT_ENCODING, CONTENT_LENGTH};
use http::{HeaderName, Method};

use super::{Captured, Options, credentials, one_or_list, string};
use crate::json::Json;

/// These describe one connection, or a content coding that has been removed.
const CONNECTION_HEADERS: &str = "connection keep-alive proxy-connection proxy-authenticate te trailer \
    transfer-encoding upgrade alt-svc content-encoding content-length content-md5 digest \
    content-digest repr-digest sec-websocket-accept sec-websocket-extensions";
/// These would make a browser cache or remember the stub's response, or send reports to the real
/// server.
const CACHE_AND_REPORT_HEADERS: &str =
    "cache-control expires pragma strict-transport-security nel report-to";
/// These change with every response, so identical responses would look different.
const VOLATILE_HEADERS: &str = "date age via server-timing traceparent x-request-id \
    x-correlation-id x-runtime x-response-time x-timer x-served-by x-cache x-cache-hits cf-ray \
    cf-cache-status x-amz-cf-id x-amz-id-2 x-amz-request-id x-amzn-requestid x-amzn-trace-id";
/// A stub may set 1000 headers, and one is reserved for the content type.
const MAX_HEADERS: usize = 999;

pub(super) fn replayed(captured: &Captured, options: &Options) -> Vec<(String, Json)> {
    let headers = &captured.response_headers;
    let hop_by_hop: Vec<String> = (headers.get_all(CONNECTION).iter())
        .flat_map(|value| value.to_str().unwrap_or_default().split(','))
        .map(|name| name.trim().to_ascii_lowercase())
        .collect();
    // A HEAD response has no body to compute the length from, so its `Content-Length` is kept.
    let keeps_length = captured.method == Method::HEAD && !headers.contains_key(CONTENT_ENCODING);
    let is_kept = |name: &&HeaderName| {
        (keeps_length && *name == CONTENT_LENGTH)
            || !(is_dropped(name.as_str()) || hop_by_hop.iter().any(|hop| hop == name.as_str()))
    };
    let entry = |name: &HeaderName| {
        let values = headers.get_all(name).iter().filter_map(|value| {
            let value = crate::utf8_or_latin1(value.as_bytes());
            match options.keep_credentials {
                true => Some(string(value)),
                false => without_credentials(name.as_str(), &value).map(string),
            }
        });
        let values: Vec<Json> = values.collect();
        (!values.is_empty()).then(|| (name.to_string(), one_or_list(values)))
    };
    let kept = headers.keys().filter(is_kept).filter_map(entry);
    kept.take(MAX_HEADERS).collect()
}

fn is_dropped(name: &str) -> bool {
    // The automatic CORS headers work for any origin, and the captured ones might not.
    name.starts_with("access-control-")
        || [
            CONNECTION_HEADERS,
            CACHE_AND_REPORT_HEADERS,
            VOLATILE_HEADERS,
        ]
        .iter()
        .any(|list| list.split(' ').any(|listed| listed == name))
}

fn without_credentials(name: &str, value: &str) -> Option<String> {
    match name {
        "set-cookie" => Some(cookie_without_value(value)),
        // A client accepts only a protocol that it offered.
        "sec-websocket-protocol" if credentials::found_in(value) => None,
        _ if credentials::is_header(name) => Some(credentials::placeholder(value)),
        _ => Some(credentials::redact_text(value)),
    }
}

fn cookie_without_value(cookie: &str) -> String {
    let (pair, attributes) = cookie.split_at(cookie.find(';').unwrap_or(cookie.len()));
    let (name, value) = pair.split_at(pair.find('=').map_or(0, |at| at + 1));
    match value.trim() {
        // This is how a cookie is deleted.
        "" | "\"\"" => cookie.to_owned(),
        value => format!("{name}{}{attributes}", credentials::placeholder(value)),
    }
}
