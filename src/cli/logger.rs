//! Writes the log to standard error on its own thread, so that a slow or unread pipe never blocks a
//! request.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::Duration;

use mock_asap::LogLine;

use crate::args::{LogFormat, LogOptions};

const MAX_QUEUED_LINES: usize = 16 * 1024;
/// Lines longer than this also count against `MAX_QUEUED_LONG_BYTES`. Shorter ones skip that cost.
const MAX_SHORT_LINE_BYTES: usize = 1024;
const MAX_QUEUED_LONG_BYTES: usize = 16 << 20;
/// A longer line in the text format has its middle cut out.
const MAX_LINE_BYTES: usize = 16 * 1024;
/// The pause between writes, during which lines collect into one batch.
const BATCH_INTERVAL: Duration = Duration::from_millis(2);
const FLUSH_TIMEOUT: Duration = Duration::from_millis(300);

#[derive(Clone)]
pub(crate) struct Logger {
    options: LogOptions,
    queue: SyncSender<Entry>,
    counts: Arc<Counts>,
}

#[derive(Default)]
struct Counts {
    dropped: AtomicUsize,
    /// The total size of the long lines in the queue.
    long_bytes: AtomicUsize,
}

enum Entry {
    Line(String),
    /// Dropped once everything before it is written, which wakes the caller of `flush`.
    Flush(#[expect(dead_code, reason = "only its drop is observed")] mpsc::Sender<()>),
}

impl Logger {
    pub(crate) fn start(options: LogOptions) -> io::Result<Self> {
        let (queue, entries) = mpsc::sync_channel(MAX_QUEUED_LINES);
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
            LogFormat::Text => self.text(line.to_string()),
            LogFormat::Json => self.send(line.to_json()),
        }
    }

    /// Queues a line of the text format, which may lose its middle.
    pub(crate) fn text(&self, line: String) {
        self.send(shortened(line));
    }

    /// Logs a message that is neither a request nor a warning, even with `--quiet`.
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
            let _ = is_done.recv_timeout(FLUSH_TIMEOUT);
        }
    }

    /// Queues a line as it is, or drops it if the queue is full.
    pub(crate) fn send(&self, line: String) {
        let size = line.len();
        if !self.counts.reserve(size) || self.queue.try_send(Entry::Line(line)).is_err() {
            self.counts.release(size);
            self.counts.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }
}

impl Counts {
    /// Counts a line's bytes until `release`, and returns whether the queue has room for it.
    fn reserve(&self, size: usize) -> bool {
        size <= MAX_SHORT_LINE_BYTES
            || self.long_bytes.fetch_add(size, Ordering::Relaxed) < MAX_QUEUED_LONG_BYTES
    }

    fn release(&self, size: usize) {
        if size > MAX_SHORT_LINE_BYTES {
            self.long_bytes.fetch_sub(size, Ordering::Relaxed);
        }
    }
}

fn shortened(line: String) -> String {
    if line.len() <= MAX_LINE_BYTES {
        return line;
    }
    // Keep the end, which has the request's outcome.
    let (start, end) = (
        line.floor_char_boundary(MAX_LINE_BYTES / 2),
        line.floor_char_boundary(line.len() - MAX_LINE_BYTES / 2),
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
                    counts.release(line.len());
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
        thread::sleep(BATCH_INTERVAL);
    }
}
