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
    /// A stub or a rule file is not valid.
    Rules,
    /// The certificate authority cannot be read or made.
    Certificates,
    /// The system refused something, such as a port or a thread.
    System,
}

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
