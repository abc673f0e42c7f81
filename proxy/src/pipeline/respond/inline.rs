//! `text`, `html`, `json`, `base64`, and no source at all.

use http::Response;
use http::header::CONTENT_TYPE;
use mock_asap_rules::Inline;

use crate::body::Body;

pub(super) fn respond(inline: &Inline) -> Response<Body> {
    let mut response = Response::new(Body::whole(inline.body.clone()));
    if let Some(content_type) = &inline.content_type {
        response
            .headers_mut()
            .insert(CONTENT_TYPE, content_type.clone());
    }
    response
}
