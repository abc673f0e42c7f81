use bytes::Bytes;
use http::Method;

use super::{CallbackError, Refusal, Snapshot};
use crate::config::Limits;
use crate::exchange::Exchange;
use crate::matching;
use crate::table::Mounted;

/// A request that a callback is asked about. Its body is read only if the callback wants it.
pub struct Question<'a> {
    pub(crate) exchange: &'a mut Exchange,
    pub(crate) stub: &'a Mounted,
    pub(crate) announced: Option<Method>,
}

impl Question<'_> {
    /// The request with an empty body. For a preflight, it has the announced method.
    pub fn head(&self) -> Snapshot {
        let head = Snapshot {
            body: Bytes::new(),
            ..self.exchange.snapshot(self.stub)
        };
        Snapshot {
            method: self.announced.clone().unwrap_or(head.method),
            ..head
        }
    }

    /// Reads the body, without content coding.
    pub async fn body(&mut self) -> Result<Bytes, CallbackError> {
        matching::hold_body(self.exchange)
            .await
            .map_err(|failure| CallbackError::Refused(Refusal(failure)))
    }

    /// Whether the request has a body, or may have one that is yet to come.
    pub fn has_body(&self) -> bool {
        match &self.exchange.held {
            Some(body) => !body.is_empty(),
            None => !http_body::Body::is_end_stream(&self.exchange.body),
        }
    }

    /// Whether this is a CORS preflight, asking what the request that it announces would get.
    pub fn is_preflight(&self) -> bool {
        self.announced.is_some()
    }

    /// The id of the stub that matched.
    pub fn stub_id(&self) -> u64 {
        self.stub.id()
    }

    /// The id of the scope that the request is in.
    pub fn scope_id(&self) -> Option<&str> {
        self.exchange.scope.id()
    }

    /// The proxy's limits.
    pub fn limits(&self) -> &Limits {
        &self.exchange.link.proxy.config.limits
    }
}
