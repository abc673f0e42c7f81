use std::fmt::{self, Write};

use super::StubLabel;

/// What became of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// A stub answered it, either locally or by forwarding it.
    Stubbed,
    /// It was a CORS preflight for a request that a stub will answer.
    Preflight,
    /// No stub matched, and the real server answered.
    Passed,
    /// It opened a tunnel that the proxy relays without reading.
    Tunnelled,
    /// No stub matched, and unmatched requests are blocked.
    Blocked,
    /// The proxy answered with an error of its own.
    Failed,
    /// The client left before there was a response.
    Abandoned,
    /// It has no response yet.
    Pending,
}

impl Outcome {
    /// The outcome's name in logs.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Stubbed => "stubbed",
            Self::Preflight => "preflight",
            Self::Passed => "passed",
            Self::Tunnelled => "tunnelled",
            Self::Blocked => "blocked",
            Self::Failed => "failed",
            Self::Abandoned => "abandoned",
            Self::Pending => "pending",
        }
    }

    /// Writes, for example, `stubbed by stub 3`.
    pub(crate) fn describe(self, stub: Option<&StubLabel>, out: &mut impl Write) -> fmt::Result {
        out.write_str(self.as_str())?;
        let preposition = if self == Self::Stubbed { "by" } else { "for" };
        stub.map_or(Ok(()), |stub| write!(out, " {preposition} {stub}"))
    }
}
