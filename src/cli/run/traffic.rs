//! What the proxy saw during a run, and what that means for the run's end.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use mock_asap::LogLine;
use mock_asap_proxy::log::Line;

use super::blocked::BlockedRequests;
use crate::args::{LogFormat, RunCommand};

const BLOCKED_STATUS: u8 = 3;
const NO_REQUEST: &str = "the proxy saw no request. If the command sent any, they may have reached \
    the real server; on Linux, --isolate catches clients that ignore proxy settings";

#[derive(Default)]
pub(super) struct Traffic {
    /// A call to the control API is no request: a test can add stubs while its client escapes.
    has_request: AtomicBool,
    /// Set only under `--unmatched block`.
    blocked: OnceLock<BlockedRequests>,
}

impl Traffic {
    pub(super) fn count_blocked(&self, is_strict: bool) {
        self.blocked.get_or_init(|| BlockedRequests::new(is_strict));
    }

    /// Gets every line, before the logger can filter or drop it.
    pub(super) fn watch(&self, line: &LogLine<'_>) {
        let Line::Request(line) = line.internals() else {
            return;
        };
        if !self.has_request() {
            self.has_request.store(true, Ordering::Relaxed);
        }
        if let Some(blocked) = self.blocked.get() {
            blocked.count_line(line);
        }
    }

    pub(super) fn has_request(&self) -> bool {
        self.has_request.load(Ordering::Relaxed)
    }

    /// Prints the summary, and returns the run's status. The proxy must have stopped.
    pub(super) fn finish(&self, options: &RunCommand, status: ExitCode) -> ExitCode {
        let format = options.proxy.log.log_format;
        let blocked = self.blocked.get().filter(|blocked| !blocked.is_empty());
        let text = match (blocked, format) {
            (Some(blocked), _) => blocked.summary(format),
            _ if self.has_request() || options.isolate => String::new(),
            (None, LogFormat::Text) => format!("warning: {NO_REQUEST}\n"),
            (None, LogFormat::Json) => {
                serde_json::json!({ "level": "warning", "message": NO_REQUEST }).to_string() + "\n"
            }
        };
        // Not through the logger, which may drop lines.
        let _ = io::stderr().write_all(text.as_bytes());
        match options.strict && status == ExitCode::SUCCESS && blocked.is_some() {
            true => BLOCKED_STATUS.into(),
            false => status,
        }
    }
}
