//! A client's connection, as its requests see it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use tracing::{Span, debug};

use crate::config::Limits;
use crate::error::ProxyError;
use crate::net::{ConnectionInfo, Endpoint, Ingress, ResetHandle};
use crate::proxy::Proxy;
use crate::scope::Scope;

#[derive(Clone)]
pub(crate) struct ClientConnection {
    pub(crate) proxy: Arc<Proxy>,
    pub(crate) info: ConnectionInfo,
    pub(crate) reset: ResetHandle,
    /// The scope of its port, or the one in which its tunnel was opened.
    pub(crate) scope: Option<Arc<Scope>>,
    pub(crate) span: Span,
    id: u64,
    request_count: Arc<AtomicU64>,
    is_pinned: OnceLock<()>,
}

impl ClientConnection {
    pub(crate) fn new(proxy: Arc<Proxy>, info: ConnectionInfo, scope: Option<Arc<Scope>>) -> Self {
        let id = proxy.last_connection_id.fetch_add(1, Ordering::Relaxed) + 1;
        Self {
            span: tracing::debug_span!(parent: None, "connection", id),
            reset: ResetHandle::default(),
            request_count: Arc::default(),
            is_pinned: OnceLock::new(),
            proxy,
            info,
            scope,
            id,
        }
    }

    /// The same connection, as it is inside a tunnel to `endpoint` that was opened in `scope`.
    pub(crate) fn inside_tunnel(&self, endpoint: Endpoint, scope: Option<Arc<Scope>>) -> Self {
        let mut inside = self.clone();
        (inside.info.tunnel, inside.info.tls) = (Some(endpoint), None);
        (inside.scope, inside.is_pinned) = (scope, OnceLock::new());
        inside
    }

    /// The same isolated connection, as if its client had meant to connect to this proxy.
    pub(crate) fn outside_tunnel(&self) -> Self {
        let mut outside = self.clone();
        (outside.info.tunnel, outside.info.ingress) = (None, Ingress::IsolatedProxyPort);
        outside
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.proxy.config.limits
    }

    /// Counts a request, and returns its number on this connection.
    pub(crate) fn next_request_number(&self) -> u64 {
        self.request_count.fetch_add(1, Ordering::Relaxed) + 1
    }

    /// From now on it shares no upstream connection with other clients. NTLM and Negotiate need
    /// that, because they authenticate the connection rather than the request.
    pub(super) fn pin(&self) {
        self.is_pinned.get_or_init(|| ());
    }

    /// Its id, if it is pinned.
    pub(super) fn pinned_id(&self) -> Option<u64> {
        self.is_pinned.get().map(|()| self.id)
    }

    /// For a request that does not get as far as the journal.
    pub(crate) fn log_refusal(&self, error: &ProxyError) {
        // The message is left out, because it may quote a header or a proxy user name.
        debug!(error = ?error.kind, "refused the request");
        let (peer, reason) = (self.info.peer, error.summary());
        (self.proxy.log).warn(format_args!("refused a request from {peer}: {reason}"));
    }
}
