//! Writes the log to standard error from a thread of its own, so that a slow or unread pipe never
//! holds up a request.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::Duration;

use mock_asap::LogLine;

use crate::args::{LogFormat, LogOptions};

const MOST_WAITING: usize = 16 * 1024;
/// Longer lines than this are bounded by their bytes too. The others are spared the counting.
const SHORT_LINE: usize = 1024;
const MOST_LONG_BYTES: usize = 16 << 20;
/// A longer line of text loses its middle.
const LONGEST_LINE: usize = 16 * 1024;
/// Lines that come this close together are written at once.
const GATHER: Duration = Duration::from_millis(2);
const FLUSH_PATIENCE: Duration = Duration::from_millis(300);

#[derive(Clone)]
pub(crate) struct Logger {
    options: LogOptions,
    queue: SyncSender<Entry>,
    counts: Arc<Counts>,
}

#[derive(Default)]
struct Counts {
    dropped: AtomicUsize,
    /// Of the long lines that wait.
    long_bytes: AtomicUsize,
}

enum Entry {
    Line(String),
    /// Dropped once all before it is written.
    Flush(#[expect(dead_code, reason = "only its drop is observed")] mpsc::Sender<()>),
}

impl Logger {
    pub(crate) fn start(options: LogOptions) -> io::Result<Self> {
        let (queue, entries) = mpsc::sync_channel(MOST_WAITING);
        let counts = Arc::new(Counts::default());
        let shared = counts.clone();
        thread::Builder::new()
            .name("log".into())
            .spawn(move || write_all(&entries, &shared, options.log_format))?;
        Ok(Self {
            options,
            queue,
            counts,
        })
    }

    pub(crate) fn line(&self, line: &LogLine<'_>) {
        if self.options.quiet && !line.is_warning() {
            return;
        }
        match self.options.log_format {
            LogFormat::Text => self.send(shortened(line.to_string())),
            LogFormat::Json => self.send(line.to_json()),
        }
    }

    /// Says something that is neither a request nor a warning, even when quiet.
    pub(crate) fn notice(&self, message: &str) {
        self.send(notice(self.options.log_format, message));
    }

    pub(crate) fn warning(&self, message: &str) {
        self.send(match self.options.log_format {
            LogFormat::Text => format!("warning: {message}"),
            LogFormat::Json => {
                serde_json::json!({ "level": "warning", "message": message }).to_string()
            }
        });
    }

    pub(crate) fn flush(&self) {
        let (done, is_done) = mpsc::channel();
        if self.queue.try_send(Entry::Flush(done)).is_ok() {
            let _ = is_done.recv_timeout(FLUSH_PATIENCE);
        }
    }

    fn send(&self, line: String) {
        let size = line.len();
        if !self.counts.enter(size) || self.queue.try_send(Entry::Line(line)).is_err() {
            self.counts.leave(size);
            self.counts.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }
}

impl Counts {
    /// Counts a line until it leaves, and says whether there is room for it.
    fn enter(&self, size: usize) -> bool {
        size <= SHORT_LINE || self.long_bytes.fetch_add(size, Ordering::Relaxed) < MOST_LONG_BYTES
    }

    fn leave(&self, size: usize) {
        if size > SHORT_LINE {
            self.long_bytes.fetch_sub(size, Ordering::Relaxed);
        }
    }
}

fn shortened(line: String) -> String {
    if line.len() <= LONGEST_LINE {
        return line;
    }
    // The end says what became of the request.
    let (start, end) = (
        line.floor_char_boundary(LONGEST_LINE / 2),
        line.floor_char_boundary(line.len() - LONGEST_LINE / 2),
    );
    format!("{}[...]{}", &line[..start], &line[end..])
}

fn notice(format: LogFormat, message: &str) -> String {
    match format {
        LogFormat::Text => message.to_owned(),
        LogFormat::Json => serde_json::json!({ "level": "info", "message": message }).to_string(),
    }
}

fn write_all(entries: &Receiver<Entry>, counts: &Counts, format: LogFormat) {
    let mut out = io::BufWriter::with_capacity(64 * 1024, io::stderr());
    for first in entries {
        for entry in std::iter::once(first).chain(entries.try_iter()) {
            let _ = match &entry {
                Entry::Line(line) => {
                    counts.leave(line.len());
                    writeln!(out, "{line}")
                }
                Entry::Flush(_) => out.flush(),
            };
        }
        if let count @ 1.. = counts.dropped.swap(0, Ordering::Relaxed) {
            let lost = format!(
                "{count} log lines were dropped, as standard error was not read fast enough"
            );
            let _ = writeln!(out, "{}", notice(format, &lost));
        }
        let _ = out.flush();
        thread::sleep(GATHER);
    }
}
