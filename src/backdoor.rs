//! Cheat codes typed into the app under test, for [`respond::backdoor`].
//!
//! Start with the function that names where the input is. By default, the input `backdoor` gets the
//! success response and `backdoor-error` gets the error response. Both come after the slow delay,
//! or after the fast one if `-fast` follows. Any other input goes to the real server.
//!
//! ```
//! use mock_asap::backdoor::{self, Verdict};
//! use mock_asap::{json, respond};
//!
//! let signup = backdoor::json("user.name").resolved(respond::json(json!({"id": 1})));
//! let usual_codes = respond::backdoor(signup.clone());
//! let own_codes = respond::backdoor(signup.assess(|name| match name {
//!     "yes" => Verdict::ResolvedFast,
//!     "no" => Verdict::RejectedSlow,
//!     _ => Verdict::RealServer,
//! }));
//! ```

mod assessed;
pub(crate) mod source;

use std::fmt;
use std::future::ready;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use crate::document::Document;
use crate::{Respond, respond};

type Assessor = Arc<dyn Fn(String) -> BoxFuture<'static, Verdict> + Send + Sync>;

/// Where a cheat code is typed, and the responses it gets. Errors are reported when it is used.
#[derive(Clone)]
#[must_use]
pub struct Backdoor {
    document: Document,
    resolved: Respond,
    rejected: Respond,
    assessor: Option<Assessor>,
}

/// The response that an [assessor](Backdoor::assess) chooses for an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The resolved (success) response, after the fast delay.
    ResolvedFast,
    /// The resolved (success) response, after the slow delay.
    ResolvedSlow,
    /// The rejected (error) response, after the fast delay.
    RejectedFast,
    /// The rejected (error) response, after the slow delay.
    RejectedSlow,
    /// The real server's response, even when unmatched requests are blocked.
    RealServer,
}

/// The input is this field of a JSON body. `user.name` is `name` inside `user`.
pub fn json(field: impl Into<String>) -> Backdoor {
    Backdoor::with_input("json", field.into())
}

/// The input is this field of a form.
pub fn form(name: impl Into<String>) -> Backdoor {
    Backdoor::with_input("form", name.into())
}

/// The input is this query parameter.
pub fn query(name: impl Into<String>) -> Backdoor {
    Backdoor::with_input("query", name.into())
}

/// The input is this header.
pub fn header(name: impl Into<String>) -> Backdoor {
    Backdoor::with_input("header", name.into())
}

impl Backdoor {
    /// The success response. The default is an empty 200.
    pub fn resolved(mut self, respond: Respond) -> Self {
        self.resolved = respond;
        self
    }

    /// The error response, which is empty by default. Its status is 500 unless it sets one.
    pub fn rejected(mut self, respond: Respond) -> Self {
        self.rejected = respond;
        self
    }

    /// The fast delay. The default is one second.
    pub fn fast(mut self, time: Duration) -> Self {
        self.document.set(&["fast"], time);
        self
    }

    /// The slow delay. The default is five seconds.
    pub fn slow(mut self, time: Duration) -> Self {
        self.document.set(&["slow"], time);
        self
    }

    /// The separator between the words of a code. The default is `-`.
    pub fn separator(mut self, separator: impl Into<String>) -> Self {
        self.document.set(&["separator"], separator.into());
        self
    }

    /// Lets the closure choose the response from the input, instead of the default codes. A request
    /// without the input goes to the real server, and the closure is not called. The resolved and
    /// rejected responses cannot be closures or callbacks themselves.
    ///
    /// It runs on one of the proxy's threads, so it should not block. A panic gives a 500, and
    /// fails the next verification.
    pub fn assess(self, assessor: impl Fn(&str) -> Verdict + Send + Sync + 'static) -> Self {
        self.assess_async(move |input| ready(assessor(&input)))
    }

    /// Like [`assess`](Self::assess), for a closure that awaits.
    pub fn assess_async<F>(mut self, assessor: impl Fn(String) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Verdict> + Send + 'static,
    {
        self.assessor = Some(Arc::new(move |input| assessor(input).boxed()));
        self
    }

    fn with_input(location: &str, name: String) -> Self {
        Self {
            document: Document::of("input", Document::of(location, name)),
            resolved: respond::status(200),
            rejected: respond::status(500),
            assessor: None,
        }
    }
}

impl fmt::Debug for Backdoor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Backdoor")
            .field(&self.document)
            .field(&self.resolved)
            .field(&self.rejected)
            .finish_non_exhaustive()
    }
}
