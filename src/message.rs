//! Messages on a socket, for [`respond::websocket`](crate::respond::websocket) and
//! [`StubHandle::push`](crate::StubHandle::push), and patterns for those that the client sends.
//!
//! ```
//! use mock_asap::{json, message, respond, when};
//!
//! let chat = respond::websocket()
//!     .send("welcome")
//!     .reply(message::with_json(json!({"op": "subscribe"})), message::json(json!({"ok": true})))
//!     .reply(when::equals("bye"), message::close(4001, "signed out"));
//! ```

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Serialize;

use crate::document::{Document, Field};
use crate::respond::Delay;
use crate::when::{Test, Text};

/// One message to send, or a close.
#[derive(Clone, Debug)]
#[must_use]
pub struct Message(pub(crate) Document);

/// A text message.
pub fn text(text: impl Into<String>) -> Message {
    Message(Document::of("text", text.into()))
}

/// A text message that contains this value as JSON.
pub fn json(value: impl Serialize) -> Message {
    Message(Document::of("json", Document::serialized(value)))
}

/// A binary message.
pub fn bytes(bytes: impl AsRef<[u8]>) -> Message {
    Message(Document::of("base64", BASE64_STANDARD.encode(bytes)))
}

/// Closes the socket. The usual code is 1000, and the reason may be empty. Nothing can follow it.
pub fn close(code: u16, reason: impl Into<String>) -> Message {
    let mut document = Document::of("close", code);
    document.set(&["reason"], reason.into());
    Message(document)
}

impl Message {
    /// The delay between the previous message and this one.
    pub fn delay(mut self, delay: impl Into<Delay>) -> Self {
        self.0.set(&["delay"], delay.into());
        self
    }
}

/// Selects client messages for a reply or a verification. It is made from text that the message
/// must contain, a [`Test`], [`with_json`] or [`with_bytes`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Pattern(Document);

/// Messages that contain this JSON. Objects match as subsets, and arrays element by element.
pub fn with_json(value: impl Serialize) -> Pattern {
    Pattern(json(value).0)
}

/// Messages that are exactly these bytes.
pub fn with_bytes(content: impl AsRef<[u8]>) -> Pattern {
    Pattern(bytes(content).0)
}

macro_rules! patterns_from_text {
    ($($text:ty),*) => {$(
        impl From<$text> for Pattern {
            fn from(text: $text) -> Self {
                Self(Text::from(text).into_document())
            }
        }
    )*};
}

patterns_from_text!(Test, String, &String, &str);

impl Field for Pattern {
    fn into_document(self) -> Document {
        self.0
    }
}
