//! Joins the responses to a batch's parts into one.

use bytes::Bytes;
use http::header::{CONTENT_LENGTH, CONTENT_TYPE, SET_COOKIE};
use http::{HeaderMap, HeaderValue, Response, StatusCode};
use mock_asap_rules::json::Json;
use mock_asap_rules::{Charset, utf8_or_latin1};

use crate::body::Body;
use crate::error::ProxyError;
use crate::pipeline::Exchange;
use crate::{headers, offload};

/// A real server's error page can be long.
const MAX_QUOTED_CHARS: usize = 2000;

/// The response to one part.
pub(super) struct Answer {
    /// It has no content coding.
    response: Response<Bytes>,
    json: Option<Json>,
    /// Where its operations are in the batch. With none, it is the response to the whole batch.
    places: Vec<usize>,
    pub(super) error: Option<ProxyError>,
    pub(super) allows_cors: bool,
}

impl Answer {
    pub(super) fn new(
        result: Result<Response<Bytes>, ProxyError>,
        places: Vec<usize>,
        part: &Exchange,
    ) -> Self {
        let (mut response, error) = match result {
            Ok(response) => (response, None),
            Err(error) => (error.response(), Some(error)),
        };
        headers::remove_body_descriptions(response.headers_mut());
        let (body, depth) = (response.body(), part.limits().json_depth);
        let json = offload::in_place_if_large(body.len(), || {
            match Charset::of(response.headers()).filter(|_| str::from_utf8(body).is_err()) {
                Some(charset) => Json::parse(charset.decode(body).as_bytes(), depth).ok(),
                None => Json::parse(body, depth).ok(),
            }
        });
        Self {
            response,
            json,
            places,
            error,
            allows_cors: part.allows_cors(),
        }
    }

    /// A list with a single result is that of the part's own operation.
    pub(super) fn is_longer_list(&self) -> bool {
        matches!(&self.json, Some(Json::Array(results)) if results.len() > 1)
    }

    pub(super) fn for_whole_batch(self) -> Self {
        let places = Vec::new();
        Self { places, ..self }
    }

    /// The result of its operation at `index`. A failure gets the form of GraphQL's errors.
    fn result(&self, index: usize) -> String {
        let is_success = self.response.status().is_success();
        match &self.json {
            Some(Json::Array(results)) if results.len() == self.places.len() => {
                results[index].to_string()
            }
            Some(json @ Json::Object(_)) if is_success || json.get("errors").is_some() => {
                json.to_string()
            }
            _ => {
                let body = self.response.body();
                let start = utf8_or_latin1(&body[..body.len().min(4 * MAX_QUOTED_CHARS)]);
                let text: String = start.trim().chars().take(MAX_QUOTED_CHARS).collect();
                let message = format!("{}: {text}", self.response.status());
                serde_json::json!({ "errors": [{ "message": message }] }).to_string()
            }
        }
    }
}

/// `answers` is not empty, and covers `count` operations.
pub(super) fn join(mut answers: Vec<Answer>, count: usize) -> Response<Body> {
    let status = answers.first().map(|answer| answer.response.status());
    let status = status.filter(|first| {
        answers
            .iter()
            .all(|answer| answer.response.status() == *first)
    });
    // When every operation fails alike, as in an outage, the client sees just that failure.
    let is_one_failure = status.is_some() && answers.iter().all(|answer| answer.json.is_none());
    if is_one_failure || answers.iter().any(|answer| answer.places.is_empty()) {
        let (head, body) = answers.swap_remove(0).response.into_parts();
        return whole(head.status, head.headers, body);
    }

    let (mut results, mut headers) = (vec![String::new(); count], HeaderMap::new());
    let size = answers
        .iter()
        .map(|answer| answer.response.body().len())
        .sum();
    offload::in_place_if_large(size, || {
        for answer in &answers {
            for (index, place) in answer.places.iter().enumerate() {
                results[*place] = answer.result(index);
            }
        }
    });
    for answer in answers.iter().filter(|answer| answer.error.is_none()) {
        add_headers(answer.response.headers(), &mut headers);
    }
    headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    headers::forbid_caching(&mut headers);
    let body = format!("[{}]", results.join(","));
    whole(status.unwrap_or(StatusCode::OK), headers, body.into())
}

/// The first part that has a header sets it, but every part sets its cookies.
fn add_headers(part: &HeaderMap, joined: &mut HeaderMap) {
    for name in part.keys() {
        if name == SET_COOKIE || !joined.contains_key(name) {
            for value in part.get_all(name) {
                // A full map refuses more.
                let _ = joined.try_append(name, value.clone());
            }
        }
    }
}

fn whole(status: StatusCode, mut headers: HeaderMap, body: Bytes) -> Response<Body> {
    if status != StatusCode::NO_CONTENT {
        let _ = headers.try_insert(CONTENT_LENGTH, body.len().into());
    }
    let mut response = Response::new(Body::whole(body));
    (*response.status_mut(), *response.headers_mut()) = (status, headers);
    response
}
