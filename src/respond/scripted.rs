//! Event streams and sockets that follow a script.

use super::Respond;
use crate::Script;
use crate::document::{Document, DocumentError};
use crate::message::Pattern;

/// A stream of server-sent [events](crate::event), which ends after those given to
/// [`send`](Respond::send) unless it is [kept open](Respond::keep_open).
pub fn sse() -> Respond {
    Respond::of("sse", Vec::<Document>::new())
}

/// A WebSocket, which sends [messages](crate::message) and accepts
/// [pushes](crate::StubHandle::push). A request that is not a WebSocket handshake gets a 426.
pub fn websocket() -> Respond {
    Respond::of("websocket", Document::default())
}

/// For [`sse`] and [`websocket`]. With any other source they are an error.
impl Respond {
    /// Adds to what is sent once the stream or the socket is open.
    pub fn send(mut self, script: impl Into<Script>) -> Self {
        let path: &[&str] = match self.document.has(&["sse"]) {
            true => &["sse"],
            false => &["websocket", "send"],
        };
        if !self.document.has(&path[..1]) {
            self.document.fail(DocumentError::SendWithoutStream);
        }
        for step in script.into().0 {
            self.document.push(path, step);
        }
        self
    }

    /// Leaves an event stream open for [pushes](crate::StubHandle::push) after its last event.
    pub fn keep_open(self) -> Self {
        self.set(&["keep_open"], true)
    }

    /// Replies to the socket messages that match `to`. The first reply that matches is used.
    pub fn reply(self, to: impl Into<Pattern>, script: impl Into<Script>) -> Self {
        self.add_reply(Document::of("when", to.into()), script.into())
    }

    /// Replies to every socket message that no earlier reply matches.
    pub fn reply_to_any(self, script: impl Into<Script>) -> Self {
        self.add_reply(Document::default(), script.into())
    }

    /// Sends back each message on a socket that no reply matches.
    pub fn echo(self) -> Self {
        self.set(&["websocket", "echo"], true)
    }

    fn add_reply(mut self, mut reply: Document, script: Script) -> Self {
        reply.set(&["send"], script.0);
        self.document.push(&["websocket", "replies"], reply);
        self
    }
}
