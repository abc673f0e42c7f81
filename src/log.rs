use std::fmt;

use mock_asap_proxy::log::Line;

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

    /// For this package's own command line. It is not a part of the API, and may change.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    pub fn internals(&self) -> &Line<'_> {
        self.0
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
