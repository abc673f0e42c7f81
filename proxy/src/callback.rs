//! How test code takes part in a request: closures in this process, and peers of the control API.

mod error;
mod peers;
mod question;

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use http::{HeaderMap, Method};
use mock_asap_rules::{Respond, Url};

pub use self::error::{CallbackError, Refusal};
pub use self::peers::Peers;
pub use self::question::Question;
use crate::body::Body;
use crate::config::Limits;
use crate::files::FileAccess;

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

    /// Whether it is a closure of the library, whose name is not of the user's choosing.
    fn is_closure(&self) -> bool {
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
