//! How test code takes part in a request: closures in this process, and peers of the control API.

use std::collections::HashMap;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http::{HeaderMap, Method};
use mock_asap_rules::json::EditError;
use mock_asap_rules::{Respond, Url};
use parking_lot::RwLock;

use crate::body::Body;
use crate::config::Limits;
use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::files::FileAccess;
use crate::matching;
use crate::table::Mounted;

/// Test code that serves `callback` sources and edits.
pub trait Callback: Send + Sync {
    /// Decides what a request gets.
    fn respond<'a>(
        &'a self,
        name: &'a str,
        question: Question<'a>,
    ) -> BoxFuture<'a, Result<Reply, CallbackError>>;

    /// Edits the JSON of a request or a response. `json` has not been validated.
    fn edit<'a>(
        &'a self,
        name: &'a str,
        task: EditTask<'a>,
    ) -> BoxFuture<'a, Result<Vec<u8>, CallbackError>>;

    /// Whether it is to be asked about the request that a preflight announces. Otherwise it is
    /// taken to answer locally, and the preflight is allowed.
    fn screens_preflights(&self, _name: &str) -> bool {
        false
    }
}

/// Test code that is a part of a `when`.
pub type Predicate =
    Arc<dyn Fn(Arc<Snapshot>) -> BoxFuture<'static, Result<bool, String>> + Send + Sync>;

/// What comes with a stub or a reply, besides what a rule can say.
#[derive(Clone)]
pub struct Attachments {
    /// The files that it may read.
    pub files: FileAccess,
    /// Further conditions, all of which must hold.
    pub predicates: Vec<Predicate>,
    /// Callbacks by name, looked at before those that are attached to the scope.
    pub callbacks: Vec<(String, Arc<dyn Callback>)>,
}

impl From<FileAccess> for Attachments {
    fn from(files: FileAccess) -> Self {
        Self {
            files,
            predicates: Vec::new(),
            callbacks: Vec::new(),
        }
    }
}

/// A whole request, apart from its connection.
#[derive(Debug)]
pub struct Snapshot {
    /// Its method.
    pub method: Method,
    /// Its URL.
    pub url: Url,
    /// Its header fields.
    pub headers: HeaderMap,
    /// Its body, without content coding.
    pub body: Bytes,
    /// What each `{name}` in the stub's `path` stood for.
    pub params: Vec<(String, String)>,
}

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

/// JSON for a callback to edit.
pub struct EditTask<'a> {
    /// `request` or `response`.
    pub message: &'static str,
    /// The body, without content coding.
    pub json: Bytes,
    /// The request, whose body is empty unless it was read for matching.
    pub request: &'a Snapshot,
    /// The proxy's limits.
    pub limits: &'a Limits,
}

/// What a callback decides.
pub enum Reply {
    /// As if no stub had matched.
    Pass,
    /// What this `respond` says.
    Respond(Box<Chosen>),
}

/// A callback's own `respond`.
pub struct Chosen {
    /// Anything that a stub could say, but another `callback` source.
    pub respond: Respond,
    /// What it may read, and the callbacks of its edits.
    pub attachments: Attachments,
    /// Takes the place of an inline body.
    pub stream: Option<Body>,
}

/// Why a callback gave no reply. Each text reads on from "the callback NAME".
pub enum CallbackError {
    /// It failed, panicked or rejected, with this message.
    Failed(String),
    /// Its peer is gone.
    Lost,
    /// Its peer said nothing in time.
    Silent,
    /// The JSON to edit is not JSON, or is past a limit.
    Json(EditError),
    /// The request's body could not be read.
    Refused(Refusal),
}

/// The proxy's reason for not reading a body.
pub struct Refusal(pub(crate) Failure);

impl CallbackError {
    /// How messages name a callback.
    pub(crate) fn subject(name: &str, stub: &Mounted) -> String {
        // The library's closures have no name of the user's choosing.
        match name.starts_with("closure ") {
            true => format!("the closure of {stub}"),
            false => format!("the callback {name:?} of {stub}"),
        }
    }

    pub(crate) fn into_failure(self, name: &str, stub: &Mounted, limits: &Limits) -> Failure {
        let subject = Self::subject(name, stub);
        match self {
            Self::Failed(why) => Cause::CallbackFailed.because(format!("{subject} failed: {why}")),
            Self::Json(why) => Cause::CallbackFailed.because(format!("{subject} failed: {why}")),
            Self::Lost => Cause::CallbackLost.because(format!("{subject} has nobody to serve it: no peer of /__mock/callbacks serves that name, or it has gone")),
            Self::Silent => Cause::CallbackSilent.because(format!("{subject} did not answer within {:?} (--callback-timeout)", limits.callback_timeout)),
            Self::Refused(Refusal(failure)) => failure,
        }
    }
}

/// Runs test code, and gives a panic's message instead of unwinding.
pub(crate) async fn contain<F: Future>(call: impl FnOnce() -> F) -> Result<F::Output, String> {
    AssertUnwindSafe(async { call().await })
        .catch_unwind()
        .await
        .map_err(|panic| {
            let message = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            format!("it panicked: {}", message.unwrap_or("(no message)"))
        })
}

/// Whether all of `predicates` hold.
pub(crate) async fn all_hold(predicates: &[Predicate], request: Snapshot) -> Result<bool, String> {
    let request = Arc::new(request);
    for predicate in predicates {
        if !contain(|| predicate(request.clone())).await?? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The peers that serve callbacks in a scope, by name. The last to come serves.
#[derive(Default)]
pub struct Peers(RwLock<HashMap<String, Vec<Arc<dyn Callback>>>>);

impl Peers {
    /// Lets `peer` serve `name`.
    pub fn attach(&self, name: String, peer: Arc<dyn Callback>) {
        let mut names = self.0.write();
        let peers = names.entry(name).or_default();
        peers.retain(|other| !Arc::ptr_eq(other, &peer));
        peers.push(peer);
    }

    /// Takes `peer` off `name`, or off every name.
    pub fn detach(&self, name: Option<&str>, peer: &Arc<dyn Callback>) {
        self.0.write().retain(|served, peers| {
            peers.retain(|other| {
                !Arc::ptr_eq(other, peer) || name.is_some_and(|name| name != served)
            });
            !peers.is_empty()
        });
    }

    pub(crate) fn find(&self, name: &str) -> Option<Arc<dyn Callback>> {
        self.0.read().get(name)?.last().cloned()
    }
}
