//! The thread that takes events from the queue, and decides when to save.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use mock_asap_rules::capture::{Captured, Content};
use mock_asap_rules::media_type;

use super::folder::Folder;
use super::host_recording::{self, HostRecording, MAX_WAITING_BYTES, RecordingContext};
use super::pending_exchange::{PendingExchange, RecordError};
use super::queue::{Ending, Event, QueueReceiver};
use super::spool::MAX_SEARCHED_BYTES;
use crate::config::Config;
use crate::log::Log;
use crate::side::Side;

/// A burst of requests is saved together.
const MIN_SAVE_INTERVAL: Duration = Duration::from_millis(100);
const RETRY_DELAY: Duration = Duration::from_secs(1);
const MAX_FILE_SIZE: usize = 8 << 20;
/// Past either of these limits, a host's file is closed to free its memory.
const MAX_BYTES: usize = 64 << 20;
const MAX_HOSTS: usize = 1000;

pub(super) struct Writer {
    context: RecordingContext,
    open: BTreeMap<u64, PendingExchange>,
    /// By stem, each with the time when it last changed.
    hosts: HashMap<String, (Instant, HostRecording)>,
    unsaved: HashSet<String>,
    unsaved_bytes: usize,
    is_failing: bool,
}

impl Writer {
    pub(super) fn new(folder: Arc<Folder>, config: &Config, log: Log) -> Self {
        Self {
            context: RecordingContext {
                folder,
                options: config.capture.clone(),
                max_file_size: MAX_FILE_SIZE.min(config.limits.body_size / 8).max(1),
                log,
            },
            open: BTreeMap::new(),
            hosts: HashMap::new(),
            unsaved: HashSet::new(),
            unsaved_bytes: 0,
            is_failing: false,
        }
    }

    pub(super) fn run(mut self, queue: &QueueReceiver) {
        let (mut interval, mut unsaved_since) = (MIN_SAVE_INTERVAL, None::<Instant>);
        loop {
            let timeout =
                unsaved_since.map_or(Duration::MAX, |at| interval.saturating_sub(at.elapsed()));
            match queue.next(timeout) {
                Ok((id, event)) => self.handle(id, event),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            self.report_refused(queue);
            if unsaved_since.is_some_and(|at| at.elapsed() >= interval)
                || self.unsaved_bytes > MAX_WAITING_BYTES
            {
                let began = Instant::now();
                self.save();
                // Saving takes at most a quarter of the time, so that the queue is still read
                // however large the files grow.
                let min_interval = if self.is_failing {
                    RETRY_DELAY
                } else {
                    MIN_SAVE_INTERVAL
                };
                (interval, unsaved_since) = (min_interval.max(3 * began.elapsed()), None);
            }
            if !self.unsaved.is_empty() {
                unsaved_since.get_or_insert_with(Instant::now);
            }
        }
        while let Some((&id, _)) = self.open.first_key_value() {
            self.abort(id, None);
        }
        self.report_refused(queue);
        self.is_failing = false;
        self.save();
    }

    fn handle(&mut self, id: u64, event: Event) {
        let folder = &self.context.folder;
        let (result, pending) = match (event, self.open.get_mut(&id)) {
            (Event::Request(request), _) => {
                self.open.insert(id, PendingExchange::new(*request));
                return;
            }
            (_, None) => return,
            (Event::Response(status, headers), Some(pending)) => {
                (pending.set_response(status, *headers, folder), pending)
            }
            (Event::Data(side, chunk), Some(pending)) => {
                (pending.push(side, Some(chunk), folder), pending)
            }
            (Event::End(Side::Request, ending), Some(pending)) => {
                pending.has_whole_request_body = ending == Ending::Complete;
                return;
            }
            (Event::End(_, Ending::Aborted), _) => return self.abort(id, None),
            (Event::End(_, Ending::QueueFull), _) => {
                return self.abort(id, Some(RecordError::QueueFull));
            }
            (Event::End(_, Ending::Complete), Some(pending)) => match pending.finish(folder) {
                Ok(captured) => return self.close(id, Some(captured)),
                Err(error) => (Err(error), pending),
            },
        };
        match result {
            Err(error) => self.abort(id, Some(error)),
            Ok(()) if pending.is_stream() => _ = self.unsaved.insert(pending.stem.clone()),
            Ok(()) => {}
        }
    }

    /// Keeps what has arrived of a stream. An ordinary body is dropped.
    fn abort(&mut self, id: u64, error: Option<RecordError>) {
        let Some(pending) = self.open.get(&id) else {
            return;
        };
        let captured = pending.partial();
        if let Some(error) = error {
            let loss = if captured.is_some() {
                "recorded only in part"
            } else {
                "not recorded"
            };
            (self.context.log).warn(format_args!(
                "{} {}: {loss}: {error}",
                pending.method, pending.url
            ));
        }
        self.close(id, captured);
    }

    fn close(&mut self, id: u64, captured: Option<Captured>) {
        let Some(pending) = self.open.remove(&id) else {
            return;
        };
        if let Some(captured) = captured {
            self.warn_if_unsearched(&captured);
            self.unsaved_bytes += host_recording::memory_size(&captured);
            let entry = self.hosts.entry(pending.stem.clone());
            let new = || {
                (
                    Instant::now(),
                    HostRecording::new(&pending.stem, &self.context),
                )
            };
            entry.or_insert_with(new).1.add(id, captured);
        }
        // Even with nothing to add, later exchanges may have been waiting for it.
        self.unsaved.insert(pending.stem);
    }

    fn save(&mut self) {
        let mut failure = None;
        for stem in std::mem::take(&mut self.unsaved) {
            let open = self.open.iter().filter(|(_, pending)| pending.stem == stem);
            let open: Vec<_> = open.map(|(id, pending)| (*id, pending)).collect();
            let new = || (Instant::now(), HostRecording::new(&stem, &self.context));
            let (changed, recording) = self.hosts.entry(stem.clone()).or_insert_with(new);
            *changed = Instant::now();
            if let Err(error) = recording.save(&open, &self.context) {
                failure = Some(format!("cannot write the recording of {stem}: {error}"));
                self.unsaved.insert(stem);
            }
        }
        let was_failing = std::mem::replace(&mut self.is_failing, failure.is_some());
        if let Some(failure) = failure.filter(|_| !was_failing) {
            self.context.log.warn(failure);
        }
        self.unsaved_bytes = 0;
        self.free_memory();
    }

    /// Forgets the hosts that have been quiet for longest. Their later traffic goes to a new file.
    fn free_memory(&mut self) {
        let mut total: usize = self
            .hosts
            .values()
            .map(|(_, recording)| recording.memory_size())
            .sum();
        while total > MAX_BYTES || self.hosts.len() > MAX_HOSTS {
            let oldest = self.hosts.iter().min_by_key(|(_, (changed, _))| *changed);
            let oldest = oldest.map(|(stem, _)| stem.clone()).unwrap_or_default();
            let Some((_, recording)) = self.hosts.remove(&oldest) else {
                return;
            };
            total -= recording.memory_size();
            if self.unsaved.remove(&oldest) {
                let lost = format_args!("gave up on what could not be written for {oldest}");
                self.context.log.warn(lost);
            }
        }
    }

    fn warn_if_unsearched(&self, captured: &Captured) {
        if matches!(captured.content, Content::Stored { .. })
            && !self.context.options.keep_credentials
            && media_type(&captured.response_headers).contains("json")
        {
            self.context.log.warn(format_args!(
                "{} {}: recorded without a search for credentials, as it is longer than {} MiB",
                captured.method,
                captured.url,
                MAX_SEARCHED_BYTES >> 20
            ));
        }
    }

    fn report_refused(&self, queue: &QueueReceiver) {
        if let count @ 1.. = queue.take_refused() {
            let plural = if count == 1 { "" } else { "s" };
            (self.context.log).warn(format_args!(
                "{count} request{plural} not recorded: {}",
                RecordError::QueueFull
            ));
        }
    }
}
