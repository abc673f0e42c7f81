//! Requests and responses, as read from the journal.

mod list;
mod message;
mod response;

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use mock_asap_proxy::callback::RequestSnapshot;
use mock_asap_proxy::journal::Entry;
use mock_asap_proxy::log::Outcome;

pub use self::list::Requests;
pub use self::message::RecordedMessage;
pub use self::response::RecordedResponse;
use crate::request::Request;

/// A snapshot of a request in the journal. It has the methods of [`Request`].
///
/// `Display` gives one line: `#3 GET https://api.test/ -> 200, stubbed by stub 1`.
#[derive(Clone)]
pub struct RecordedRequest {
    pub(crate) entry: Arc<Entry>,
    request: Request,
    messages: Vec<RecordedMessage>,
    response: Option<RecordedResponse>,
}

impl RecordedRequest {
    pub(crate) fn new(entry: Arc<Entry>) -> Self {
        let headers = entry.request.headers();
        let content = entry.request.content(&headers);
        let snapshot = RequestSnapshot {
            method: entry.method.clone(),
            url: entry.url.clone(),
            headers,
            body: content.bytes.clone(),
            params: Vec::new(),
        };
        let request = Request {
            snapshot: snapshot.into(),
            content,
        };
        let response = entry.response.as_ref().map(|response| {
            let headers = response.message.headers();
            let content = response.message.content(&headers);
            RecordedResponse {
                status: response.status,
                headers,
                body: content.bytes,
                is_body_whole: content.is_whole,
            }
        });
        let messages = entry.socket.iter().flat_map(|socket| &socket.messages);
        Self {
            messages: messages.cloned().map(RecordedMessage).collect(),
            entry,
            request,
            response,
        }
    }

    /// Its id, as in messages and the control API. Ids count up within a scope.
    pub fn id(&self) -> u64 {
        self.entry.id
    }

    /// Whether it was still waiting for its response's head, for example because of a hold or a
    /// delay.
    pub fn is_pending(&self) -> bool {
        self.entry.outcome == Outcome::Pending
    }

    /// The messages on the mocked WebSocket that it opened, in both directions, oldest first.
    pub fn messages(&self) -> &[RecordedMessage] {
        &self.messages
    }

    /// How many older [messages](Self::messages) the journal has dropped to stay within its limits.
    pub fn messages_dropped(&self) -> u64 {
        self.entry
            .socket
            .as_ref()
            .map_or(0, |socket| socket.dropped)
    }

    /// Its response, or `None` if the response's head has not been sent.
    pub fn response(&self) -> Option<&RecordedResponse> {
        self.response.as_ref()
    }

    /// The [id](crate::StubHandle::id) of the stub that matched it.
    pub fn stub_id(&self) -> Option<u64> {
        let id = self.entry.stub.as_ref()?.id;
        self.entry.was_matched_by(id).then_some(id)
    }

    /// The error that the proxy responded with, if any: for example, a closure failed or the
    /// request was blocked.
    pub fn error(&self) -> Option<&str> {
        self.entry.error.as_deref()
    }

    /// False if the body is unfinished, or longer than the journal keeps.
    pub fn is_body_whole(&self) -> bool {
        self.request.content.is_whole
    }
}

impl Deref for RecordedRequest {
    type Target = Request;

    fn deref(&self) -> &Request {
        &self.request
    }
}

impl From<&RecordedRequest> for Request {
    fn from(recorded: &RecordedRequest) -> Self {
        recorded.request.clone()
    }
}

impl fmt::Display for RecordedRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.entry.fmt(f)
    }
}

impl fmt::Debug for RecordedRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.entry)
    }
}
