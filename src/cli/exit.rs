//! A command's output, errors and exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use mock_asap::ErrorKind;

/// An error to print, and the status to exit with.
pub(crate) struct ExitError {
    status: u8,
    message: String,
}

impl ExitError {
    pub(crate) fn new(status: u8, cause: impl Display) -> Self {
        Self {
            status,
            message: cause.to_string(),
        }
    }

    pub(crate) fn failure(cause: impl Display) -> Self {
        Self::new(1, cause)
    }

    /// Bad usage or bad rules.
    pub(crate) fn usage(cause: impl Display) -> Self {
        Self::new(2, cause)
    }

    pub(crate) fn hint(self, hint: &str) -> Self {
        Self::new(self.status, format_args!("{}\nhint: {hint}", self.message))
    }

    pub(crate) fn report(self) -> ExitCode {
        let _ = writeln!(io::stderr(), "error: {}", self.message.trim_end());
        self.status.into()
    }
}

impl From<mock_asap::Error> for ExitError {
    fn from(error: mock_asap::Error) -> Self {
        match error.kind() {
            ErrorKind::System => Self::failure(error),
            _ => Self::usage(error),
        }
    }
}

/// For the commands that start no proxy, and so have no log.
pub(crate) fn warn(warning: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {warning}");
}

/// Like `println!`, but does not panic when a reader such as `head` closes the pipe.
pub(crate) fn print(line: impl Display) -> Result<(), ExitError> {
    match writeln!(io::stdout(), "{line}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(ExitError::failure(
            format_args!("cannot write to standard output: {error}"),
        )),
        _ => Ok(()),
    }
}
