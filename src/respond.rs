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
pub use self::local::{bytes, file, html, json, static_dir, status, text};
pub use self::scripted::{sse, websocket};
pub use self::sequence::sequence;
pub use self::shape::{Delay, Fault};
use self::stream::OneStream;
pub(crate) use self::stream::SENT_ONCE;
pub use self::stream::{stream, try_stream};
pub use crate::backdoor::source::backdoor;
use crate::closure::NAME_PREFIX;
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

    /// Fills in Jinja in the text, the HTML or the JSON, and in the headers, for each request.
    pub fn template(self) -> Self {
        self.set(&["template"], true)
    }

    /// Whatever this decides.
    pub(crate) fn decided_by(closure: Arc<dyn Callback>) -> Self {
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

    /// Gives the name by which the document is to call the closure.
    fn attach(&mut self, closure: Arc<dyn Callback>) -> String {
        let name = format!("{NAME_PREFIX}{}", self.closures.len() + 1);
        self.closures.push((name.clone(), closure));
        name
    }

    /// Takes over the closures of a response that is to be a part of this one, and gives its
    /// document, in which they have their new names.
    pub(crate) fn adopt(&mut self, part: Respond) -> Document {
        const ANSWERS: [&[&str]; 3] = [&[], &["backdoor", "resolved"], &["backdoor", "rejected"]];
        const CALLERS: [&[&str]; 3] = [&[], &["transform", "request"], &["transform", "response"]];
        let (mut document, closures) = (part.document, part.closures);
        if document.is_list() {
            document.refuse("a sequence cannot be inside another response");
        }
        if part.stream.is_some() {
            document.refuse(SENT_ONCE);
        }
        for answer in ANSWERS {
            for caller in CALLERS {
                let path = [answer, caller, &["callback"]].concat();
                let called = document.text(&path);
                if let Some((_, closure)) = closures.iter().find(|(name, _)| called == Some(name)) {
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
