mod idle;

use std::fmt;

use mock_asap_proxy::log::{Line, Outcome};
use serde::Deserialize;

/// One line of the proxy's log: a request and its outcome, or a warning.
///
/// `Display` gives it as text, with no line break or other control character in it.
pub struct LogLine<'a>(pub(crate) &'a Line<'a>);

impl LogLine<'_> {
    /// Whether this is a warning, rather than the line of a request.
    pub fn is_warning(&self) -> bool {
        matches!(self.0, Line::Warning(_))
    }

    /// The method and the URL, if this is a request that was blocked as unmatched.
    pub fn blocked(&self) -> Option<(&str, &str)> {
        self.0.blocked()
    }

    /// For the command line: whether this is the line of a request or a tunnel.
    #[doc(hidden)]
    pub fn is_request(&self) -> bool {
        matches!(self.0, Line::Request(_))
    }

    /// For the command line: the method, the URL and the error, if this is a request that was
    /// blocked, or that ended without a stub or a response. Only a blocked one has an error.
    #[doc(hidden)]
    pub fn unmatched(&self) -> Option<(String, String, Option<String>)> {
        #[derive(Deserialize)]
        struct Fields {
            method: String,
            url: String,
            outcome: String,
            stub: Option<String>,
            error: Option<String>,
        }
        let line: Fields = serde_json::from_str(&self.to_json()).ok()?;
        let is_abandoned = line.outcome == Outcome::Abandoned.as_str() && line.stub.is_none();
        (self.blocked().is_some() || is_abandoned).then_some((line.method, line.url, line.error))
    }

    /// The line as one JSON object.
    pub fn to_json(&self) -> String {
        self.0.to_json()
    }
}

impl fmt::Display for LogLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for LogLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LogLine({self})")
    }
}
