//! One request to the control API, as its handler sees it.

use std::sync::Arc;

use bytes::Bytes;
use http::{Request, StatusCode, request};
use mock_asap_proxy::body::{self, Body, BufferError};
use mock_asap_proxy::config::ByteSize;
use mock_asap_proxy::journal::Entry;
use mock_asap_proxy::{ActiveStub, Proxy, ScopeGuard, in_place_if_large};
use mock_asap_rules::document::{DocumentError, Node};

use crate::Settings;
use crate::error::ApiError;
use crate::routes::RouteMatch;

pub(crate) struct ApiRequest {
    pub(crate) settings: Arc<Settings>,
    pub(crate) proxy: Arc<Proxy>,
    pub(crate) scope: ScopeGuard,
    pub(crate) head: request::Parts,
    /// The value of `{id}` in the route's path.
    pub(crate) id: String,
    body: Body,
}

impl ApiRequest {
    pub(crate) fn new(
        settings: Arc<Settings>,
        request: Request<Body>,
        matched: RouteMatch,
    ) -> Result<Self, ApiError> {
        let (mut head, body) = request.into_parts();
        let from_proxy = head
            .extensions
            .remove::<Arc<Proxy>>()
            .zip(head.extensions.remove());
        let (proxy, default_scope) = from_proxy
            .ok_or_else(|| ApiError::internal("the request did not come through a proxy"))?;
        let scope = match matched.scope {
            Some(id) => proxy
                .scopes
                .get(&id)
                .ok_or_else(|| ApiError::no_scope(&id))?,
            None => default_scope,
        };
        Ok(Self {
            settings,
            proxy,
            scope,
            head,
            id: matched.id,
            body,
        })
    }

    /// Reads the body as one JSON or YAML document. An empty body counts as an empty map.
    pub(crate) async fn read_document<T>(
        &mut self,
        read: impl FnOnce(&Node) -> Result<T, DocumentError>,
    ) -> Result<T, ApiError> {
        let text = self.body().await?;
        let limits = self.proxy.config.limits.for_rules();
        Ok(in_place_if_large(text.len(), || {
            mock_asap_rules::parse_with(&text, "request", &limits, read)
        })?)
    }

    /// The stub that the route's `{id}` names: the scope's own, or the top level's.
    pub(crate) fn stub(&self) -> Result<Arc<ActiveStub>, ApiError> {
        self.id
            .parse()
            .ok()
            .and_then(|id| self.scope.stub(id))
            .ok_or_else(|| ApiError::no_stub(&self.id))
    }

    pub(crate) fn entry(&self, id: &str) -> Result<Arc<Entry>, ApiError> {
        let entry = id.parse().ok().and_then(|id| self.scope.journal.get(id));
        entry.ok_or_else(|| {
            ApiError::not_found(format!("the journal has no request with the id {id:?}"))
        })
    }

    pub(crate) async fn body(&mut self) -> Result<Bytes, ApiError> {
        let limit = self.proxy.config.limits.body_size;
        body::read_decoded(std::mem::take(&mut self.body), &self.head.headers, limit)
            .await
            .map_err(|error| match error {
                BufferError::Incomplete(_) | BufferError::Undecodable(_) => {
                    ApiError::bad_request(format!("the request's body cannot be read: {error}"))
                }
                BufferError::TooLarge | BufferError::Unwanted => ApiError::new(
                    StatusCode::PAYLOAD_TOO_LARGE,
                    format!(
                        "the request's body is past the limit of {} (--max-body-size)",
                        ByteSize(limit)
                    ),
                ),
            })
    }

    /// The last value of a query parameter.
    pub(crate) fn query_parameter(&self, name: &str) -> Option<String> {
        let query = form_urlencoded::parse(self.head.uri.query()?.as_bytes());
        let (_, value) = query.filter(|(given, _)| given == name).last()?;
        Some(value.into_owned())
    }

    /// A boolean query parameter. Without a value, it is true.
    pub(crate) fn query_flag(&self, name: &str) -> Result<bool, ApiError> {
        match self.query_parameter(name).as_deref() {
            None | Some("false") => Ok(false),
            Some("" | "true") => Ok(true),
            Some(other) => Err(ApiError::bad_request(format!(
                "{name} takes true or false, not {other:?}"
            ))),
        }
    }

    /// Runs `work` on the blocking pool. Use it for work that reads files or grows with the number
    /// of stubs, so that other requests are not delayed.
    pub(crate) async fn run_blocking<T: Send + 'static>(
        self,
        work: impl FnOnce(Self) -> Result<T, ApiError> + Send + 'static,
    ) -> Result<T, ApiError> {
        tokio::task::spawn_blocking(|| work(self))
            .await
            .map_err(ApiError::internal)?
    }
}
