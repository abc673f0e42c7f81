use std::convert::Infallible;
use std::fmt;

/// An error from this crate. Its message gives the cause and, where there is one, the fix.
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting of the [`Builder`](crate::Builder), or of a scope, is not valid.
    Setting,
    /// A stub, a rule file, a verification, a push or a value of the state is not valid.
    Rules,
    /// The certificate authority cannot be read or made.
    Certificates,
    /// The system refused something, such as a port or a thread.
    System,
    /// The requests were not as expected, or a closure has failed since the last verification.
    Verification,
    /// A request to explain is not valid.
    Request,
    /// The stub has been removed, directly or by a reset.
    Removed,
    /// The proxy has stopped, or the scope has ended.
    Stopped,
}

/// Any error. A closure that returns this can use `?` on every error type.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

impl Error {
    /// Which kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl ErrorKind {
    pub(crate) fn with_message(self, cause: impl fmt::Display) -> Error {
        Error {
            kind: self,
            message: cause.to_string(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The same as `Display`: `unwrap` and `?` in a test print this, and the message has several lines.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<Infallible> for Error {
    fn from(never: Infallible) -> Self {
        match never {}
    }
}

/// Joins an error's message with those of its sources, and skips any that it already includes.
pub(crate) fn format_error_chain(error: &dyn std::error::Error) -> String {
    let mut text = error.to_string();
    for source in std::iter::successors(error.source(), |error| error.source()) {
        let source = source.to_string();
        if !text.contains(&source) {
            text = format!("{text}: {source}");
        }
    }
    text
}
