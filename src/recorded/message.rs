use std::borrow::Cow;
use std::fmt;

use mock_asap_proxy::journal::{Direction, SocketMessage};
use mock_asap_rules::Payload;
use serde::de::DeserializeOwned;

use crate::request::parse_json;

/// A message on a mocked socket, or its close, in the journal.
#[derive(Clone)]
pub struct RecordedMessage(pub(super) SocketMessage);

impl RecordedMessage {
    /// Whether the client sent it, rather than the proxy.
    pub fn is_from_client(&self) -> bool {
        self.0.direction == Direction::FromClient
    }

    /// Whether it is a binary message, rather than text or a close.
    pub fn is_binary(&self) -> bool {
        matches!(self.0.payload, Payload::Binary(_))
    }

    /// The close code, if it is a close message. A close without a code gives 1005.
    pub fn close_code(&self) -> Option<u16> {
        match self.0.payload {
            Payload::Close(code, _) => Some(code),
            _ => None,
        }
    }

    /// Its payload. For a close message, that is the reason.
    pub fn body(&self) -> &[u8] {
        self.0.payload.bytes()
    }

    /// Its body as text, with invalid UTF-8 replaced by U+FFFD.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.body())
    }

    /// Its body as JSON.
    pub fn json<T: DeserializeOwned>(&self) -> serde_json::Result<T> {
        parse_json(self.body())
    }

    /// False if it is longer than the journal keeps.
    pub fn is_body_whole(&self) -> bool {
        self.0.is_whole
    }
}

impl fmt::Debug for RecordedMessage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {:?}", self.0.direction, self.0.payload)
    }
}
