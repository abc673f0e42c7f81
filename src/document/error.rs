use std::path::PathBuf;

use mock_asap_rules::RuleError;

/// Why the calls made on a builder do not add up to a valid rule.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum DocumentError {
    /// Carries the message of the serializer or of the JSON parser.
    #[error("a value cannot be written as JSON: {0}")]
    NotJson(String),
    #[error("the path {0:?} is not UTF-8")]
    PathNotUtf8(PathBuf),
    #[error("the range of counts is empty")]
    EmptyCountRange,
    #[error(
        "a callback cannot be named {name:?}, as names that start with {prefix:?} are reserved for closures"
    )]
    ReservedCallbackName { name: String, prefix: &'static str },
    #[error(
        "a closure cannot be inside `{field}`\nhint: put that logic in the closure itself, and chain it with `.matching(..)`"
    )]
    NestedClosure { field: &'static str },
    #[error("a sequence cannot be inside another response")]
    NestedSequence,
    #[error(
        "a stream can be sent only once\nhint: make one for each request, inside `respond::with`"
    )]
    StreamOutsideClosure,
    /// `message` is `request` or `response`.
    #[error(
        "the {message} is transformed twice\nhint: keep one edit; a patch, jq or a closure can take several steps"
    )]
    TransformedTwice { message: &'static str },
    #[error("`send` applies only to `sse` and `websocket`")]
    SendWithoutStream,
    #[error("the response is not a backdoor")]
    NotBackdoor,
    #[error("a backdoor with an assessor does not use codes, so it cannot have a `separator`")]
    AssessorWithSeparator,
    #[error(
        "a backdoor with an assessor cannot answer with a closure or a callback\nhint: use a template, or decide it all in `respond::with`"
    )]
    AssessorWithCallback,
    /// The rule reader rejected the finished document.
    #[error("{0}")]
    Rule(RuleError),
}
