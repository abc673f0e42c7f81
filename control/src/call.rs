//! One request to the control API, as its handler sees it.

use std::sync::Arc;

use bytes::Bytes;
use http::{Request, StatusCode, request};
use mock_asap_proxy::body::{self, Body, HoldError};
use mock_asap_proxy::config::ByteSize;
use mock_asap_proxy::journal::Entry;
use mock_asap_proxy::{Mounted, Presence, Proxy, in_place_if_large};
use mock_asap_rules::document::{Invalid, Node};

use crate::Settings;
use crate::problem::Problem;
use crate::routes::Found;

pub(crate) struct Call {
    pub(crate) settings: Arc<Settings>,
    pub(crate) proxy: Arc<Proxy>,
    pub(crate) scope: Presence,
    pub(crate) head: request::Parts,
    /// What stood for `{id}` in the route.
    pub(crate) id: String,
    body: Body,
}

impl Call {
    pub(crate) fn new(
        settings: Arc<Settings>,
        request: Request<Body>,
        found: Found,
    ) -> Result<Self, Problem> {
        let (mut head, body) = request.into_parts();
        let from_proxy = head
            .extensions
            .remove::<Arc<Proxy>>()
            .zip(head.extensions.remove());
        let (proxy, addressed) = from_proxy
            .ok_or_else(|| Problem::internal("the request did not come through a proxy"))?;
        let scope = match found.scope {
            Some(id) => proxy
                .scopes
                .get(&id)
                .ok_or_else(|| Problem::no_scope(&id))?,
            None => addressed,
        };
        Ok(Self {
            settings,
            proxy,
            scope,
            head,
            id: found.id,
            body,
        })
    }

    /// Reads the body as one JSON or YAML document. No body is an empty map.
    pub(crate) async fn document<T>(
        &mut self,
        read: impl FnOnce(&Node) -> Result<T, Invalid>,
    ) -> Result<T, Problem> {
        let text = self.body().await?;
        let limits = self.proxy.config.limits.for_rules();
        Ok(in_place_if_large(text.len(), || {
            mock_asap_rules::parse_with(&text, "request", &limits, read)
        })?)
    }

    /// The stub that the route's `{id}` names: the scope's own, or the top level's.
    pub(crate) fn stub(&self) -> Result<Arc<Mounted>, Problem> {
        self.id
            .parse()
            .ok()
            .and_then(|id| self.scope.stub(id))
            .ok_or_else(|| Problem::no_stub(&self.id))
    }

    pub(crate) fn entry(&self, id: &str) -> Result<Arc<Entry>, Problem> {
        let entry = id.parse().ok().and_then(|id| self.scope.journal.get(id));
        entry.ok_or_else(|| {
            Problem::not_found(format!("the journal has no request with the id {id:?}"))
        })
    }

    pub(crate) async fn body(&mut self) -> Result<Bytes, Problem> {
        let limit = self.proxy.config.limits.body_size;
        body::read_decoded(std::mem::take(&mut self.body), &self.head.headers, limit)
            .await
            .map_err(|error| match error {
                HoldError::CutShort(why) | HoldError::Undecodable(why) => {
                    Problem::bad_request(format!("the request's body cannot be read: {why}"))
                }
                HoldError::TooLarge | HoldError::Unwanted => Problem::new(
                    StatusCode::PAYLOAD_TOO_LARGE,
                    format!(
                        "the request's body is past the limit of {} (--max-body-size)",
                        ByteSize(limit)
                    ),
                ),
            })
    }

    /// The last value of a parameter that the route takes.
    pub(crate) fn parameter(&self, name: &str) -> Option<String> {
        let query = form_urlencoded::parse(self.head.uri.query()?.as_bytes());
        let (_, value) = query.filter(|(given, _)| given == name).last()?;
        Some(value.into_owned())
    }

    /// A parameter that is on when it has no value.
    pub(crate) fn flag(&self, name: &str) -> Result<bool, Problem> {
        match self.parameter(name).as_deref() {
            None | Some("false") => Ok(false),
            Some("" | "true") => Ok(true),
            Some(other) => Err(Problem::bad_request(format!(
                "{name} takes true or false, not {other:?}"
            ))),
        }
    }

    /// Runs work that reads files or grows with the number of stubs where it holds up no request.
    pub(crate) async fn blocking<T: Send + 'static>(
        self,
        work: impl FnOnce(Self) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        tokio::task::spawn_blocking(|| work(self))
            .await
            .map_err(Problem::internal)?
    }
}
