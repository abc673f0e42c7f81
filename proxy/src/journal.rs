//! The requests that a scope has seen, bounded in number and size.

mod content;
mod entry;
mod har;
mod json;
mod message;
mod socket_log;
#[cfg(test)]
mod tests;
mod update;

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::broadcast;

pub use self::content::Content;
pub use self::entry::{Entry, Response};
pub(crate) use self::entry::{NewEntry, Preflight, ShortUrl};
pub use self::json::headers_json;
pub use self::message::Message;
pub use self::socket_log::{Direction, SocketLog, SocketMessage};
use crate::config::Limits;

/// A watcher that falls further behind than this is told so, and must read the whole journal again.
const MAX_BUFFERED_CHANGES: usize = 1024;
const MAX_CALLBACK_FAILURES: usize = 10;
/// A full journal reuses its oldest entries, which are no longer in the CPU's cache. Loading this
/// many at once takes little longer than loading one.
const PREFETCH_BATCH: usize = 32;

/// A scope's requests, oldest first.
pub struct Journal {
    inner: Mutex<JournalInner>,
    max_entries: usize,
    max_bytes: usize,
    /// How much of each body is kept.
    max_body_bytes: usize,
}

#[derive(Default)]
struct JournalInner {
    /// Their ids are consecutive. An entry is copied when it changes while a reader has it.
    entries: VecDeque<Arc<Entry>>,
    last_id: u64,
    bytes: usize,
    dropped: u64,
    epoch: u64,
    /// The messages of the callbacks that have failed since the last verification.
    callback_failures: Vec<String>,
    /// Created when the first watcher comes.
    changes: Option<broadcast::Sender<Change>>,
}

/// The journal at one moment.
pub struct JournalSnapshot {
    /// The entries that are kept.
    pub entries: Vec<Arc<Entry>>,
    /// How many older ones were dropped to stay within the limits.
    pub dropped: u64,
}

/// What has just happened to the journal.
#[derive(Clone, Copy, Debug)]
pub enum Change {
    /// The entry with this id was added, one of its bodies has ended, or its socket has a message.
    Progressed(u64),
    /// The entry with this id has its response's head, or will never have one.
    Responded(u64),
    /// All entries were forgotten.
    Reset,
}

impl Journal {
    pub(crate) fn new(limits: &Limits) -> Self {
        Self {
            inner: Mutex::default(),
            max_entries: limits.journal_requests,
            max_bytes: limits.journal_size,
            max_body_bytes: limits.journal_body,
        }
    }

    /// The entries as they are now.
    pub fn snapshot(&self) -> JournalSnapshot {
        self.inner.lock().snapshot()
    }

    /// The entries as they are now, and every change from then on.
    pub fn watch(&self) -> (JournalSnapshot, broadcast::Receiver<Change>) {
        let mut inner = self.inner.lock();
        (
            inner.snapshot(),
            inner
                .changes
                .get_or_insert_with(|| broadcast::Sender::new(MAX_BUFFERED_CHANGES))
                .subscribe(),
        )
    }

    /// One entry, unless it has been dropped or forgotten.
    pub fn get(&self, id: u64) -> Option<Arc<Entry>> {
        self.inner.lock().find(id).cloned()
    }

    /// Whether the entry with this id was dropped to make room, rather than by a reset.
    pub fn has_dropped(&self, id: u64) -> bool {
        self.inner.lock().has_dropped(id)
    }

    /// Up to `count` of the newest entries, the newest first.
    pub(crate) fn latest(&self, count: usize) -> Vec<Arc<Entry>> {
        let inner = self.inner.lock();
        inner.entries.iter().rev().take(count).cloned().collect()
    }

    /// The id of the newest entry that it has ever had, or zero.
    pub(crate) fn last_id(&self) -> u64 {
        self.inner.lock().last_id
    }

    /// The entries that were added after the one with this id, oldest first.
    pub(crate) fn after(&self, id: u64) -> Vec<Arc<Entry>> {
        let inner = self.inner.lock();
        let start = inner.entries.partition_point(|entry| entry.id <= id);
        inner.entries.range(start..).cloned().collect()
    }

    /// Forgets everything, and returns the number of the new epoch.
    pub(crate) fn clear(&self) -> u64 {
        let mut inner = self.inner.lock();
        let next = JournalInner {
            last_id: inner.last_id,
            epoch: inner.epoch + 1,
            changes: inner.changes.take(),
            ..JournalInner::default()
        };
        let _forgotten = std::mem::replace(&mut *inner, next);
        inner.notify(Change::Reset);
        inner.epoch
    }

    /// Adds a request and returns its id, unless it began before the last reset. `before_visible`
    /// gets that id before any reader can see the entry.
    pub(crate) fn add(&self, new: &NewEntry<'_>, before_visible: impl FnOnce(u64)) -> Option<u64> {
        let mut inner = self.inner.lock();
        if inner.epoch != new.epoch {
            return None;
        }
        let is_full = inner.entries.len() >= self.max_entries;
        let oldest = is_full.then(|| inner.drop_oldest()).flatten();
        inner.last_id += 1;
        let id = inner.last_id;
        before_visible(id);
        let entry = Entry::new(id, new, oldest);
        inner.bytes += entry.memory_size();
        inner.entries.push_back(entry);
        self.trim(&mut inner);
        inner.notify(Change::Progressed(id));
        Some(id)
    }

    fn update(&self, id: u64, change: Option<Change>, edit: impl FnOnce(&mut Entry)) {
        let mut inner = self.inner.lock();
        let Some(entry) = inner.find(id) else {
            // Watchers are told even of an entry that has been dropped.
            if let Some(change) = change.filter(|_| inner.has_dropped(id)) {
                inner.notify(change);
            }
            return;
        };
        // Measured before `make_mut`, because a copy has less spare capacity than its original.
        let before = entry.memory_size();
        edit(Arc::make_mut(entry));
        let after = entry.memory_size();
        inner.bytes = inner.bytes + after - before;
        self.trim(&mut inner);
        change.into_iter().for_each(|change| inner.notify(change));
    }

    pub(crate) fn add_callback_failure(&self, epoch: u64, message: String) {
        let mut inner = self.inner.lock();
        if inner.epoch == epoch && inner.callback_failures.len() < MAX_CALLBACK_FAILURES {
            inner.callback_failures.push(message);
        }
    }

    pub(crate) fn has_callback_failures(&self) -> bool {
        !self.inner.lock().callback_failures.is_empty()
    }

    pub(crate) fn take_callback_failures(&self) -> Vec<String> {
        std::mem::take(&mut self.inner.lock().callback_failures)
    }

    fn trim(&self, inner: &mut JournalInner) {
        while (inner.entries.len() > self.max_entries || inner.bytes > self.max_bytes)
            && inner.drop_oldest().is_some()
        {}
    }
}

impl JournalInner {
    fn snapshot(&self) -> JournalSnapshot {
        JournalSnapshot {
            entries: self.entries.iter().cloned().collect(),
            dropped: self.dropped,
        }
    }

    fn drop_oldest(&mut self) -> Option<Arc<Entry>> {
        if self.dropped.is_multiple_of(PREFETCH_BATCH as u64) {
            let next = self.entries.iter().take(PREFETCH_BATCH);
            next.for_each(|entry| entry.prefetch());
        }
        let oldest = self.entries.pop_front()?;
        self.bytes -= oldest.memory_size();
        self.dropped += 1;
        Some(oldest)
    }

    fn find(&mut self, id: u64) -> Option<&mut Arc<Entry>> {
        let from_end = usize::try_from(self.last_id.checked_sub(id)?).ok()?;
        self.entries
            .get_mut(self.entries.len().checked_sub(from_end)?.checked_sub(1)?)
    }

    fn has_dropped(&self, id: u64) -> bool {
        let last_dropped = self.last_id - self.entries.len() as u64;
        id <= last_dropped && last_dropped - id < self.dropped
    }

    fn notify(&mut self, change: Change) {
        // Sending fails when the last watcher has gone.
        self.changes
            .take_if(|changes| changes.send(change).is_err());
    }
}
