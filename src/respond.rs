//! The response that a stub sends.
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
mod scripted;
mod sequence;
mod shape;
mod stream;

use std::fmt;
use std::sync::Arc;

use mock_asap_proxy::FileAccess;
use mock_asap_proxy::callback::{Attachments, Callback};

pub use self::computed::{Reply, callback, try_with, with, with_async};
pub use self::forward::{
    forward, forward_to, json_transformer, json_transformer_async, try_json_transformer,
};
pub use self::local::{
    bytes, file, file_named, file_template, html, json, static_dir, status, text,
};
pub use self::scripted::{sse, websocket};
pub use self::sequence::sequence;
pub use self::shape::{Delay, Fault};
use self::stream::SingleUseStream;
pub use self::stream::{stream, try_stream};
pub use crate::backdoor::source::backdoor;
use crate::closure::NAME_PREFIX;
use crate::document::{Document, DocumentError, Field};

/// The source of a response, and changes to it. Errors are reported when it is used.
#[derive(Clone)]
#[must_use]
pub struct Respond {
    pub(crate) document: Document,
    /// Each closure, with the callback name that the document uses for it.
    closures: Vec<(String, Arc<dyn Callback>)>,
    pub(crate) stream: Option<SingleUseStream>,
}

/// Changes to any response, local or real.
impl Respond {
    /// Sets the status.
    pub fn status(self, status: u16) -> Self {
        self.set(&["status"], status)
    }

    /// Sets a header, replacing the source's value. Calling it again with that name adds a value.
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

    /// Sends a field after the body. Calling it again with that name adds a value.
    pub fn trailer(mut self, name: impl AsRef<str>, value: impl Into<String>) -> Self {
        self.document.push(
            &["trailers", &name.as_ref().to_ascii_lowercase()],
            value.into(),
        );
        self
    }

    /// Adds automatic CORS to a real server's response too, and answers its preflight.
    pub fn with_cors(self) -> Self {
        self.set(&["cors"], true)
    }

    /// Turns off automatic CORS handling.
    pub fn without_cors(self) -> Self {
        self.set(&["cors"], false)
    }

    /// Renders the text, the HTML or the JSON, and the headers, as Jinja templates for each
    /// request.
    pub fn template(self) -> Self {
        self.set(&["template"], true)
    }

    /// A response that the closure computes.
    pub(crate) fn from_closure(closure: Arc<dyn Callback>) -> Self {
        let mut respond = Self::of("callback", ());
        let name = respond.attach(closure);
        respond.set(&["callback"], name)
    }

    pub(crate) fn of(field: &str, value: impl Field) -> Self {
        Self {
            document: Document::of(field, value),
            closures: Vec::new(),
            stream: None,
        }
    }

    pub(crate) fn set(mut self, path: &[&str], value: impl Field) -> Self {
        self.document.set(path, value);
        self
    }

    /// Stores the closure, and returns the callback name for the document to use.
    fn attach(&mut self, closure: Arc<dyn Callback>) -> String {
        let name = format!("{NAME_PREFIX}{}", self.closures.len() + 1);
        self.closures.push((name.clone(), closure));
        name
    }

    /// Prepares `part` to be nested in this response. Its closures move here under new names, and
    /// the returned document uses those names.
    pub(crate) fn nest(&mut self, part: Respond) -> Document {
        const RESPONSE_PATHS: [&[&str]; 3] =
            [&[], &["backdoor", "resolved"], &["backdoor", "rejected"]];
        const CALLBACK_PARENTS: [&[&str]; 3] =
            [&[], &["transform", "request"], &["transform", "response"]];
        let (mut document, closures) = (part.document, part.closures);
        if document.is_list() {
            document.fail(DocumentError::NestedSequence);
        }
        if part.stream.is_some() {
            document.fail(DocumentError::StreamOutsideClosure);
        }
        for response in RESPONSE_PATHS {
            for parent in CALLBACK_PARENTS {
                let path = [response, parent, &["callback"]].concat();
                let callback_name = document.text(&path);
                if let Some((_, closure)) = closures
                    .iter()
                    .find(|(name, _)| callback_name == Some(name))
                {
                    document.set(&path, self.attach(closure.clone()));
                }
            }
        }
        document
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
