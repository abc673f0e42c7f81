use std::convert::Infallible;
use std::fmt;

/// What went wrong. Its text names the cause and, where there is one, the way out.
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting of the [`Builder`](crate::Builder) is not valid.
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
    /// The stub has been removed, or forgotten by a reset.
    Removed,
    /// The proxy has stopped, or the scope has ended.
    Stopped,
}

/// Any error. A closure that returns this can use `?` on all kinds.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

impl Error {
    /// Which kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl ErrorKind {
    pub(crate) fn because(self, cause: impl fmt::Display) -> Error {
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

/// The same as `Display`, because `unwrap` and `?` in a test show this, and the text has layout.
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

/// An error with its sources, each of which is named once.
pub(crate) fn with_sources(error: impl Into<BoxError>) -> String {
    let error = error.into();
    let mut text = error.to_string();
    for source in std::iter::successors(error.source(), |error| error.source()) {
        let source = source.to_string();
        if !text.contains(&source) {
            text = format!("{text}: {source}");
        }
    }
    text
}
