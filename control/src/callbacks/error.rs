//! Why a peer's message is rejected, and why a call fails.

use mock_asap_proxy::callback::CallbackError;
use mock_asap_proxy::config::ByteSize;
use mock_asap_rules::RuleError;

/// Why a message from a peer is rejected. The peer gets the text in an `error` message.
#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum MessageError {
    #[error("a message is JSON in a text frame, not a binary one")]
    BinaryFrame,
    /// Carries the JSON parser's message.
    #[error("a message must be a JSON object, and its `id` must be a whole number: {0}")]
    Malformed(String),
    #[error("{}", message_and_hint(.0))]
    InvalidField(RuleError),
    #[error("this socket serves {limit} names, which is the limit; `stop` some")]
    TooManyNames { limit: usize },
    #[error("there has been no call with the id {id}")]
    UnknownCall { id: u64 },
    #[error("this call takes one `read`, then `respond`, `pass` or `fail`")]
    ExpectedResponse,
    #[error("this call takes `edited`, `pass` or `fail`")]
    ExpectedEdit,
    #[error("this call takes `chunk`, `end` or `fail`")]
    ExpectedChunk,
    #[error("this call has been answered")]
    CallComplete,
    #[error(
        "the stream is more than {} ahead of its client (--max-body-size); wait for `drained`",
        ByteSize(*.limit)
    )]
    StreamBufferFull { limit: usize },
}

/// Why a call failed. The text follows the callback's name in the proxy's own message.
#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum CallError {
    /// The peer sent `fail` with this message.
    #[error("{0}")]
    Reported(String),
    #[error("its peer's message was refused: {0}")]
    MessageRejected(MessageError),
    #[error("its peer has gone")]
    PeerDisconnected,
    #[error("its peer has {limit} calls under way, which is the limit")]
    TooManyCalls { limit: usize },
    #[error("it only edits JSON")]
    EditOnly,
}

impl From<CallError> for CallbackError {
    fn from(error: CallError) -> Self {
        Self::Failed(error.into())
    }
}

/// One line, without the source excerpt that a rule error normally shows.
fn message_and_hint(error: &RuleError) -> String {
    match error.hint() {
        Some(hint) => format!("{}; {hint}", error.message()),
        None => error.message().to_owned(),
    }
}
