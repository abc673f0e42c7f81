//! What the proxy saw during a run, and what that means for the run's end.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use mock_asap::LogLine;

use super::blocked::BlockedRequests;
use crate::args::{LogFormat, RunCommand};

const BLOCKED_STATUS: u8 = 3;
const NO_REQUEST: &str = "the proxy saw no request. If the command sent any, they may have reached \
    the real server; on Linux, --isolate catches clients that ignore proxy settings";

pub(super) struct Traffic {
    /// A call to the control API is no request: a test can add stubs while its client escapes.
    has_request: AtomicBool,
    blocks_unmatched: bool,
    blocked: BlockedRequests,
}

impl Traffic {
    pub(super) fn new(options: &RunCommand) -> Self {
        Self {
            has_request: AtomicBool::new(false),
            blocks_unmatched: options.blocks_unmatched,
            blocked: BlockedRequests::new(options.strict),
        }
    }

    /// Gets every line, before the logger can filter or drop it.
    pub(super) fn watch(&self, line: &LogLine<'_>) {
        if line.is_request() && !self.has_request() {
            self.has_request.store(true, Ordering::Relaxed);
        }
        if self.blocks_unmatched {
            self.blocked.count_line(line);
        }
    }

    pub(super) fn has_request(&self) -> bool {
        self.has_request.load(Ordering::Relaxed)
    }

    /// Prints the summary, and returns the run's status. The proxy must have stopped.
    pub(super) fn finish(&self, options: &RunCommand, status: ExitCode) -> ExitCode {
        let format = options.proxy.log.log_format;
        let text = match format {
            _ if self.has_request() => self.blocked.summary(format),
            _ if options.isolate => String::new(),
            LogFormat::Text => format!("warning: {NO_REQUEST}\n"),
            LogFormat::Json => {
                serde_json::json!({ "level": "warning", "message": NO_REQUEST }).to_string() + "\n"
            }
        };
        // Not through the logger, which may drop lines.
        let _ = io::stderr().write_all(text.as_bytes());
        match options.strict && status == ExitCode::SUCCESS && !self.blocked.is_empty() {
            true => BLOCKED_STATUS.into(),
            false => status,
        }
    }
}
