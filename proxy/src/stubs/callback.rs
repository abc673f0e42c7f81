//! How test code takes part in a request: closures in this process, and peers of the control API.

mod error;
mod peers;
mod request;

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use mock_asap_rules::Respond;

pub use self::error::CallbackError;
pub use self::peers::Peers;
pub use self::request::{CallbackRequest, RequestSnapshot};
use super::FileAccess;
use crate::body::Body;
use crate::config::Limits;
use crate::side::Side;

/// Test code that serves `callback` sources and edits.
pub trait Callback: Send + Sync {
    /// Decides what a request gets.
    fn respond<'a>(
        &'a self,
        name: &'a str,
        request: CallbackRequest<'a>,
    ) -> BoxFuture<'a, Result<Decision, CallbackError>>;

    /// Edits the JSON of a request or a response. `json` has not been validated.
    fn edit<'a>(
        &'a self,
        name: &'a str,
        task: EditTask<'a>,
    ) -> BoxFuture<'a, Result<Vec<u8>, CallbackError>>;

    /// Whether it is called for CORS preflights too. If not, the proxy assumes that it answers
    /// locally, and allows the preflight.
    fn handles_preflights(&self, _name: &str) -> bool {
        false
    }

    /// Whether it is a closure in the Rust library. Messages leave out its generated name.
    fn is_closure(&self) -> bool {
        false
    }
}

/// Test code that is a part of a `when`.
pub type Predicate = Arc<
    dyn Fn(Arc<RequestSnapshot>) -> BoxFuture<'static, Result<bool, CallbackError>> + Send + Sync,
>;

/// The parts of a stub, or of a callback's response, that cannot be written in a rule file.
#[derive(Clone)]
pub struct Attachments {
    /// The files that it may read.
    pub files: FileAccess,
    /// Further conditions, all of which must match.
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

/// JSON for a callback to edit.
pub struct EditTask<'a> {
    /// Which message it is from.
    pub side: Side,
    /// The body, without content coding.
    pub json: Bytes,
    /// The request, whose body is empty unless it was read for matching.
    pub request: &'a RequestSnapshot,
    /// The proxy's limits.
    pub limits: &'a Limits,
}

/// What a callback decides.
pub enum Decision {
    /// Treat the request as if no stub had matched.
    Pass,
    /// Send this response.
    Respond(Box<CallbackResponse>),
}

/// A callback's own `respond`.
pub struct CallbackResponse {
    /// Any `respond` that a stub could have, except another `callback` source.
    pub respond: Respond,
    /// What it may read, and the callbacks of its edits.
    pub attachments: Attachments,
    /// A streamed body, which replaces the inline one.
    pub stream: Option<Body>,
}

/// Runs test code, and turns a panic in it into an error.
pub(crate) async fn catch_panic<T, F>(call: impl FnOnce() -> F) -> Result<T, CallbackError>
where
    F: Future<Output = Result<T, CallbackError>>,
{
    AssertUnwindSafe(async { call().await })
        .catch_unwind()
        .await
        .unwrap_or_else(|panic| {
            let message = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            Err(CallbackError::Panicked(
                message.unwrap_or("(no message)").into(),
            ))
        })
}

/// Whether `request` matches all of `predicates`.
pub(crate) async fn matches_all(
    predicates: &[Predicate],
    request: RequestSnapshot,
) -> Result<bool, CallbackError> {
    let request = Arc::new(request);
    for predicate in predicates {
        if !catch_panic(|| predicate(request.clone())).await? {
            return Ok(false);
        }
    }
    Ok(true)
}
