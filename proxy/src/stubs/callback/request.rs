use bytes::Bytes;
use http::{HeaderMap, Method};
use mock_asap_rules::{Url, When};

use super::CallbackError;
use crate::config::Limits;
use crate::protocol::client_request::ClientRequest;

/// The request that a callback is called with. Its body is read only if the callback asks for it.
pub struct CallbackRequest<'a> {
    pub(crate) request: &'a mut ClientRequest,
    /// The `when` that matched, which names the path's parameters.
    pub(crate) when: &'a When,
    /// For a CORS preflight, the method that it asks about.
    pub(crate) requested_method: Option<Method>,
    /// The id of the stub that matched.
    pub stub_id: u64,
    /// The id of the scope that the request is in.
    pub scope_id: Option<&'a str>,
    /// The proxy's limits.
    pub limits: &'a Limits,
}

/// A copy of a request, for test code to keep.
#[derive(Debug)]
pub struct RequestSnapshot {
    /// Its method.
    pub method: Method,
    /// Its URL.
    pub url: Url,
    /// Its headers.
    pub headers: HeaderMap,
    /// Its body, without content coding.
    pub body: Bytes,
    /// The value of each `{name}` in the stub's `path`.
    pub params: Vec<(String, String)>,
}

impl CallbackRequest<'_> {
    /// The request with an empty body. For a preflight, it has the method that is asked about.
    pub fn head(&self) -> RequestSnapshot {
        let snapshot = RequestSnapshot::new(self.request, self.when, self.limits);
        RequestSnapshot {
            method: self.requested_method.clone().unwrap_or(snapshot.method),
            body: Bytes::new(),
            ..snapshot
        }
    }

    /// Reads the body, without content coding.
    pub async fn body(&mut self) -> Result<Bytes, CallbackError> {
        let body = self.request.buffer_body(self.limits.body_size).await;
        body.map_err(CallbackError::Body)
    }

    /// Whether the request has a body, or may have one that has not arrived yet.
    pub fn has_body(&self) -> bool {
        match self.request.decoded_body() {
            Some(body) => !body.is_empty(),
            None => self.request.has_unsent_body(),
        }
    }

    /// Whether this is a CORS preflight, which asks what a later request would get.
    pub fn is_preflight(&self) -> bool {
        self.requested_method.is_some()
    }
}

impl RequestSnapshot {
    /// Its body is empty unless the request's has been buffered.
    pub(crate) fn new(request: &ClientRequest, when: &When, limits: &Limits) -> Self {
        Self {
            method: request.head().method.clone(),
            url: request.url().clone(),
            headers: request.head().headers.clone(),
            body: request.decoded_body().cloned().unwrap_or_default(),
            params: when.path_params(&request.view(limits.json_depth)),
        }
    }
}
