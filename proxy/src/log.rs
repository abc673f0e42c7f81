//! What the proxy reports as it works.

use std::fmt::{self, Write};
use std::sync::Arc;
use std::time::Instant;

use serde_json::json;

use crate::table::Label;

/// Where log lines go; by default, nowhere.
#[derive(Clone, Default)]
pub struct Log(Option<Arc<Sink>>);

type Sink = dyn Fn(&Line<'_>) + Send + Sync;

impl Log {
    /// Sends each line to `sink`, which is called on the proxy's threads and must not block.
    pub fn to(sink: impl Fn(&Line<'_>) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(sink)))
    }

    /// Reports something that the user may want to mend.
    pub fn warn(&self, message: impl fmt::Display) {
        self.write(&Line::Warning(&message));
    }

    pub(crate) fn note(&self, message: impl fmt::Display) {
        self.write(&Line::Note(&message));
    }

    pub(crate) fn write(&self, line: &Line<'_>) {
        if let Some(sink) = &self.0 {
            sink(line);
        }
    }
}

/// One line of the log.
pub enum Line<'a> {
    /// A request was answered, or a tunnel opened.
    Request(RequestLine<'a>),
    /// Something that the user may want to mend.
    Warning(&'a dyn fmt::Display),
    /// Something else that has happened.
    Note(&'a dyn fmt::Display),
}

/// What became of one request.
pub struct RequestLine<'a> {
    pub(crate) method: &'a str,
    pub(crate) url: &'a str,
    pub(crate) status: Option<u16>,
    pub(crate) outcome: Outcome,
    pub(crate) stub: Option<&'a Label>,
    pub(crate) scope: Option<&'a str>,
    pub(crate) error: Option<&'a str>,
    pub(crate) started: Instant,
}

/// Who answered a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// A stub, locally or by way of the real server.
    Stubbed,
    /// The proxy, allowing a browser to send a request that a stub will answer.
    Preflight,
    /// The real server, as no stub matched.
    Passed,
    /// The real server, in bytes that the proxy did not read.
    Tunnelled,
    /// Nobody, as no stub matched and unmatched requests are blocked.
    Blocked,
    /// The proxy, with an error of its own.
    Failed,
    /// Nobody, as the client left first.
    Abandoned,
    /// Nobody yet.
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

    /// `stubbed by stub 3`.
    pub(crate) fn describe(self, stub: Option<&Label>, out: &mut impl Write) -> fmt::Result {
        out.write_str(self.as_str())?;
        let joint = if self == Self::Stubbed { "by" } else { "for" };
        stub.map_or(Ok(()), |stub| write!(out, " {joint} {stub}"))
    }
}

impl Line<'_> {
    /// The method and the URL, if this is a request that was blocked.
    pub fn blocked(&self) -> Option<(&str, &str)> {
        match self {
            Self::Request(line) if line.outcome == Outcome::Blocked => {
                Some((line.method, line.url))
            }
            _ => None,
        }
    }

    /// The line as one JSON object.
    pub fn to_json(&self) -> String {
        match self {
            Self::Warning(message) => json!({ "level": "warning", "message": message.to_string() }),
            Self::Note(message) => json!({ "level": "info", "message": message.to_string() }),
            Self::Request(line) => json!({
                "level": "info",
                "method": line.method,
                "url": line.url,
                "status": line.status,
                "outcome": line.outcome.as_str(),
                "stub": line.stub.map(|stub| stub.id.to_string()),
                "stub_name": line.stub.and_then(|stub| stub.name.as_deref()),
                "scope": line.scope,
                "error": line.error,
                "ms": line.started.elapsed().as_micros() as f64 / 1000.0,
            }),
        }
        .to_string()
    }
}

impl fmt::Display for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let out = &mut OneLine(f);
        let line = match self {
            Self::Warning(message) => return write!(out, "warning: {message}"),
            Self::Note(message) => return write!(out, "{message}"),
            Self::Request(line) => line,
        };
        match line.status {
            Some(status) => write!(out, "{status}")?,
            None => out.write_str("---")?,
        }
        write!(out, " {} {}  ", line.method, line.url)?;
        line.outcome.describe(line.stub, out)?;
        if let Some(scope) = line.scope {
            write!(out, " in scope {scope}")?;
        }
        if let Some(error) = line.error {
            write!(out, ": {error}")?;
        }
        write!(
            out,
            "  {:.1} ms",
            line.started.elapsed().as_secs_f64() * 1000.0
        )
    }
}

/// Escapes control characters, so that text from a request cannot forge a line or drive a terminal.
struct OneLine<W>(W);

impl<W: Write> Write for OneLine<W> {
    fn write_str(&mut self, mut text: &str) -> fmt::Result {
        while let Some((at, control)) = text.char_indices().find(|(_, c)| c.is_control()) {
            write!(self.0, "{}{}", &text[..at], control.escape_default())?;
            text = &text[at + control.len_utf8()..];
        }
        self.0.write_str(text)
    }
}
