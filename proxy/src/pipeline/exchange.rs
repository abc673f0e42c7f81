//! One request, and all that the phases of the pipeline learn about it.

mod part;
mod report;

use std::fmt::Display;
use std::sync::Arc;
use std::time::SystemTime;

use bytes::Bytes;
use http::{HeaderMap, Method, request};
use mock_asap_rules::Url;

use super::ClientConnection;
use crate::config::Limits;
use crate::error::ProxyError;
use crate::log::{Outcome, StubLabel};
use crate::protocol::client_request::ClientRequest;
use crate::protocol::interim::{InterimRelay, InterimSender};
use crate::proxy::Proxy;
use crate::record::Tap;
use crate::scope::{EntryHandle, Epoch, ScopeGuard};
use crate::stubs::callback::CallbackRequest;
use crate::stubs::{ActiveStub, StubState};

/// A request that is being answered.
pub(crate) struct Exchange {
    connection: Arc<ClientConnection>,
    request: ClientRequest,
    interim: InterimSender,
    arrived: SystemTime,
    epoch: Arc<Epoch>,
    entry: EntryHandle,
    phase: Phase,
    /// The ids of the stubs whose closures have rejected the request.
    rejected_by: Vec<u64>,
    /// False once a stub with `cors: false` responds. That then applies to an error too.
    allows_cors: bool,
    /// Whether a real server has responded to it.
    is_forwarded: bool,
    /// Whether it is a part of a GraphQL batch.
    is_part: bool,
}

enum Phase {
    /// It is not in the journal yet.
    Matching,
    /// It is in the journal. `outcome` is what will be reported if nothing fails.
    Responding {
        outcome: Outcome,
        stub: Option<Arc<StubLabel>>,
    },
    /// The journal and the log have its outcome.
    Reported,
}

impl Exchange {
    /// It is boxed so that the future that answers it stays small.
    pub(crate) fn new(
        connection: Arc<ClientConnection>,
        scope: ScopeGuard,
        request: ClientRequest,
        interim: InterimSender,
    ) -> Box<Self> {
        Box::new(Self {
            connection,
            request,
            interim,
            arrived: SystemTime::now(),
            epoch: scope.epoch(),
            entry: EntryHandle::new(scope),
            phase: Phase::Matching,
            rejected_by: Vec::new(),
            allows_cors: true,
            is_forwarded: false,
            is_part: false,
        })
    }

    pub(super) fn connection(&self) -> &ClientConnection {
        &self.connection
    }

    pub(super) fn proxy(&self) -> &Arc<Proxy> {
        &self.connection.proxy
    }

    pub(super) fn limits(&self) -> &Limits {
        self.connection.limits()
    }

    pub(super) fn scope(&self) -> &ScopeGuard {
        self.entry.scope()
    }

    pub(super) fn epoch(&self) -> &Epoch {
        &self.epoch
    }

    pub(super) fn entry(&self) -> &EntryHandle {
        &self.entry
    }

    /// The state that `stub` has in this request's scope and epoch.
    pub(super) fn stub_state(&self, stub: &ActiveStub) -> Arc<StubState> {
        self.scope().stub_state_in(&self.epoch, stub)
    }

    pub(super) fn request(&self) -> &ClientRequest {
        &self.request
    }

    /// For reading or taking the body. The head cannot be changed through this.
    pub(super) fn request_mut(&mut self) -> &mut ClientRequest {
        &mut self.request
    }

    pub(super) fn head(&self) -> &request::Parts {
        self.request.head()
    }

    pub(super) fn method(&self) -> &Method {
        &self.head().method
    }

    pub(super) fn headers(&self) -> &HeaderMap {
        &self.head().headers
    }

    pub(super) fn url(&self) -> &Url {
        self.request.url()
    }

    /// The request as matchers and templates see it.
    pub(super) fn view(&self) -> mock_asap_rules::Request<'_> {
        self.request.view(self.limits().json_depth)
    }

    /// Buffers the body within `--max-body-size`, and returns it without content coding.
    pub(super) async fn buffer_body(&mut self) -> Result<Bytes, ProxyError> {
        self.request
            .buffer_body(self.connection.limits().body_size)
            .await
    }

    /// The request as a callback of `stub` sees it.
    pub(super) fn for_callback<'a>(
        &'a mut self,
        stub: &'a ActiveStub,
        requested_method: Option<Method>,
    ) -> CallbackRequest<'a> {
        CallbackRequest {
            request: &mut self.request,
            when: &stub.when,
            requested_method,
            stub_id: stub.id(),
            scope_id: self.entry.scope().id(),
            limits: self.connection.limits(),
        }
    }

    /// For passing a real server's 1xx responses to the client.
    pub(super) fn interim_relay(&self) -> InterimRelay {
        InterimRelay::new(self.interim.clone(), self.headers())
    }

    pub(super) fn rejected_by(&self) -> &[u64] {
        &self.rejected_by
    }

    pub(super) fn mark_rejected_by(&mut self, stub: &ActiveStub) {
        self.rejected_by.push(stub.id());
    }

    pub(super) fn allows_cors(&self) -> bool {
        self.allows_cors
    }

    pub(super) fn set_allows_cors(&mut self, allows_cors: bool) {
        self.allows_cors = allows_cors;
    }

    pub(super) fn is_forwarded(&self) -> bool {
        self.is_forwarded
    }

    pub(super) fn mark_forwarded(&mut self) {
        self.is_forwarded = true;
    }

    /// The stub's callback has declined the request, which now counts as unmatched.
    pub(super) fn mark_passed(&mut self) {
        if let Phase::Responding { outcome, .. } = &mut self.phase {
            *outcome = Outcome::Passed;
        }
    }

    /// Starts to record it, if `--record` is on and no stub is responsible for it.
    pub(super) fn start_recording(&mut self) -> Option<Tap> {
        let recorder = self.connection.proxy.recorder.as_ref()?;
        let Phase::Responding {
            outcome: Outcome::Passed,
            ..
        } = self.phase
        else {
            return None;
        };
        let mut body = self.request.take_body();
        let tap = Tap::begin(recorder, self.request.head(), self.request.url(), &mut body);
        *self.request.body_mut() = body;
        tap
    }

    pub(super) fn warn(&self, message: impl Display) {
        let (method, url) = (self.method(), self.url());
        (self.proxy().log).warn(format_args!("{method} {url}: {message}"));
    }
}
