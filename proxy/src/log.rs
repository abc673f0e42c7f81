//! The request log: one line for each request, and warnings. Details for debugging go to `tracing`.

mod outcome;
mod stub_label;

use std::fmt::{self, Write};
use std::sync::Arc;
use std::time::Instant;

use serde_json::json;

pub use self::outcome::Outcome;
pub use self::stub_label::StubLabel;

/// Where log lines go; by default, nowhere.
#[derive(Clone, Default)]
pub struct Log(Option<Arc<Sink>>);

type Sink = dyn Fn(&Line<'_>) + Send + Sync;

impl Log {
    /// Sends each line to `sink`, which is called on the proxy's threads and must not block.
    pub fn to(sink: impl Fn(&Line<'_>) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(sink)))
    }

    /// Reports something that the user may want to fix.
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
    /// Something that the user may want to fix.
    Warning(&'a dyn fmt::Display),
    /// Something else that has happened.
    Note(&'a dyn fmt::Display),
}

/// What became of one request.
pub struct RequestLine<'a> {
    /// The request's method.
    pub method: &'a str,
    /// Its whole URL.
    pub url: &'a str,
    pub(crate) status: Option<u16>,
    /// How it was handled.
    pub outcome: Outcome,
    /// The stub that matched it.
    pub stub: Option<&'a StubLabel>,
    pub(crate) scope: Option<&'a str>,
    /// Why it failed or was blocked.
    pub error: Option<&'a str>,
    pub(crate) started: Instant,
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
