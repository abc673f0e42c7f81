//! Sends a stub's text in the charset that its response declares.

use http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use http::{HeaderValue, Response};
use mock_asap_rules::{BodyKind, media_type, utf8_or_latin1};

use crate::body::Body;
use crate::offload;

/// The response's headers must be final.
pub(super) fn encode(kind: BodyKind, response: &mut Response<Body>) {
    let (Some(body), Some(content_type)) = (
        response.body().as_whole(),
        response.headers().get(CONTENT_TYPE),
    ) else {
        return;
    };
    let content_type = utf8_or_latin1(content_type.as_bytes());
    match offload::in_place_if_large(body.len(), || kind.encode(body, &content_type)) {
        Ok(None) => {}
        Ok(Some(encoded)) => {
            (response.headers_mut()).insert(CONTENT_LENGTH, encoded.len().into());
            *response.body_mut() = Body::whole(encoded);
        }
        // The charset lacks a character. With a true label, the client still reads the right text.
        Err(_) => {
            let label = format!("{}; charset=utf-8", media_type(response.headers()));
            if let Ok(label) = HeaderValue::try_from(label) {
                response.headers_mut().insert(CONTENT_TYPE, label);
            }
        }
    }
}
