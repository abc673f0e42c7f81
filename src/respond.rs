//! What a stub answers with.
//!
//! Start with a source, which is any function here, and chain the methods of [`Respond`].
//!
//! ```
//! use mock_asap::{edit, json, respond};
//!
//! let created = respond::json(json!({"id": 7})).status(201).header("location", "/orders/7");
//! let staging = respond::forward_to("https://staging.shop.test")
//!     .request_header("authorization", "Bearer test")
//!     .transform_response(edit::merge(json!({"plan": "pro"})));
//! ```

mod computed;
mod forward;
mod local;
mod stream;

use std::fmt;
use std::sync::Arc;

use mock_asap_proxy::FileAccess;
use mock_asap_proxy::callback::{Attachments, Callback};

pub use self::computed::*;
pub use self::forward::*;
pub use self::local::*;
use self::stream::OneStream;
pub use self::stream::{stream, try_stream};
use crate::document::{Document, Field};

/// One source of a response, and changes to it. A mistake in it is reported where it is used.
#[derive(Clone)]
#[must_use]
pub struct Respond {
    pub(crate) document: Document,
    /// By the names that the document calls them.
    closures: Vec<(String, Arc<dyn Callback>)>,
    pub(crate) stream: Option<OneStream>,
}

/// Changes to any response, local or real.
impl Respond {
    /// Sets the status.
    pub fn status(self, status: u16) -> Self {
        self.set(&["status"], status)
    }

    /// Sets a header in place of the source's own. Giving a name again repeats the header.
    pub fn header(mut self, name: impl AsRef<str>, value: impl Into<String>) -> Self {
        self.document.push(
            &["headers", &name.as_ref().to_ascii_lowercase()],
            value.into(),
        );
        self
    }

    /// Removes a header.
    pub fn without_header(self, name: impl AsRef<str>) -> Self {
        self.set(&["headers", &name.as_ref().to_ascii_lowercase()], ())
    }

    /// Turns off the automatic answers to cross-origin requests.
    pub fn without_cors(self) -> Self {
        self.set(&["cors"], false)
    }

    fn of(field: &str, value: impl Field) -> Self {
        Self {
            document: Document::of(field, value),
            closures: Vec::new(),
            stream: None,
        }
    }

    fn set(mut self, path: &[&str], value: impl Field) -> Self {
        self.document.set(path, value);
        self
    }

    /// Gives the name by which the document is to call the closure.
    fn attach(&mut self, closure: Arc<dyn Callback>) -> String {
        // The proxy's messages know a closure by how its name starts.
        let name = format!("closure {}", self.closures.len() + 1);
        self.closures.push((name.clone(), closure));
        name
    }

    pub(crate) fn attachments(&self) -> Attachments {
        Attachments {
            callbacks: self.closures.clone(),
            ..FileAccess::Anywhere.into()
        }
    }
}

impl fmt::Debug for Respond {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Respond").field(&self.document).finish()
    }
}
