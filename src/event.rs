//! Server-sent events, for [`respond::sse`](crate::respond::sse) and
//! [`StubHandle::push`](crate::StubHandle::push).
//!
//! ```
//! use mock_asap::{event, json, respond};
//!
//! let prices = respond::sse()
//!     .send("connected")
//!     .send(event::json(json!({"eur": 2})).name("price").id("1"))
//!     .keep_open();
//! ```

use serde::Serialize;

use crate::document::Document;
use crate::respond::Delay;

/// One event, or the end of a stream.
#[derive(Clone, Debug)]
#[must_use]
pub struct Event(pub(crate) Document);

/// An event with this data. Each line becomes a `data:` line.
pub fn text(data: impl Into<String>) -> Event {
    Event(Document::of("data", data.into()))
}

/// An event whose data is this value as JSON, so a string is quoted.
pub fn json(data: impl Serialize) -> Event {
    // A rule sends a string as it is, without quotes, so the value is serialized here.
    Event(Document::of(
        "data",
        Document::serialized(data).into_json_string(),
    ))
}

/// Ends the stream. It has no name or id, and nothing can follow it.
pub fn close() -> Event {
    Event(Document::of("close", true))
}

impl Event {
    /// The name that clients listen for, in place of `message`.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.0.set(&["event"], name.into());
        self
    }

    /// The id that a client sends back when it reconnects.
    pub fn id(mut self, id: impl Into<String>) -> Self {
        self.0.set(&["id"], id.into());
        self
    }

    /// The delay between the previous event and this one.
    pub fn delay(mut self, delay: impl Into<Delay>) -> Self {
        self.0.set(&["delay"], delay.into());
        self
    }
}
