//! The requests that a scope has seen, bounded in number and size.

mod entry;
mod har;
mod json;
mod judge;
mod message;
mod recording;
mod report;
mod socket;
mod verify;

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::broadcast;

pub(crate) use self::entry::ShortUrl;
pub use self::entry::{Entry, Response};
pub use self::json::headers_json;
use self::message::Flow;
pub use self::message::{Content, Message};
pub(crate) use self::recording::{Arrival, Recording};
pub use self::report::Report;
pub(crate) use self::socket::Transcript;
pub use self::socket::{Direction, SocketLog, SocketMessage};
use crate::config::Limits;

/// A watcher that falls further behind than this is told so, and looks at the whole again.
const CHANGES_BUFFERED: usize = 1024;
const MOST_CALLBACK_FAILURES: usize = 10;
/// The oldest entries of a full journal have left the CPU's cache. To wait for the memory of this
/// many takes little longer than for one.
const FETCHED_TOGETHER: usize = 32;

/// A scope's requests, oldest first.
pub struct Journal {
    book: Mutex<Book>,
    most_entries: usize,
    most_bytes: usize,
    /// How much of each body is kept.
    body_prefix: usize,
}

#[derive(Default)]
struct Book {
    /// Their ids are consecutive. An entry is copied when it changes while a reader has it.
    entries: VecDeque<Arc<Entry>>,
    last_id: u64,
    bytes: usize,
    dropped: u64,
    epoch: u64,
    /// Since the last verification.
    callback_failures: Vec<String>,
    /// Made for the first watcher.
    changes: Option<broadcast::Sender<Change>>,
}

/// The journal at one moment.
pub struct Page {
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
    Answered(u64),
    /// All entries were forgotten.
    Reset,
}

impl Journal {
    pub(crate) fn new(limits: &Limits) -> Self {
        Self {
            book: Mutex::default(),
            most_entries: limits.journal_requests,
            most_bytes: limits.journal_size,
            body_prefix: limits.journal_body,
        }
    }

    /// The entries as they are now.
    pub fn page(&self) -> Page {
        self.book.lock().page()
    }

    /// The entries as they are now, and every change from then on.
    pub fn watch(&self) -> (Page, broadcast::Receiver<Change>) {
        let mut book = self.book.lock();
        (
            book.page(),
            book.changes
                .get_or_insert_with(|| broadcast::Sender::new(CHANGES_BUFFERED))
                .subscribe(),
        )
    }

    /// One entry, unless it has been dropped or forgotten.
    pub fn get(&self, id: u64) -> Option<Arc<Entry>> {
        self.book.lock().find(id).cloned()
    }

    /// Whether the entry with this id has gone to make room, rather than by a reset.
    pub fn has_dropped(&self, id: u64) -> bool {
        self.book.lock().has_dropped(id)
    }

    /// Up to `most` of the newest entries, the newest first.
    fn latest(&self, most: usize) -> Vec<Arc<Entry>> {
        let book = self.book.lock();
        book.entries.iter().rev().take(most).cloned().collect()
    }

    /// Forgets everything, and gives the number of the epoch that begins.
    pub(crate) fn clear(&self) -> u64 {
        let mut book = self.book.lock();
        let next = Book {
            last_id: book.last_id,
            epoch: book.epoch + 1,
            changes: book.changes.take(),
            ..Book::default()
        };
        let _forgotten = std::mem::replace(&mut *book, next);
        book.announce(Change::Reset);
        book.epoch
    }

    /// Enters a request and gives its id, unless it began before the last reset.
    fn add(&self, arrival: &Arrival<'_>, flow: Flow) -> Option<u64> {
        let mut book = self.book.lock();
        if book.epoch != arrival.epoch {
            return None;
        }
        let is_full = book.entries.len() >= self.most_entries;
        let oldest = is_full.then(|| book.drop_oldest()).flatten();
        book.last_id += 1;
        let id = book.last_id;
        // Before any reader can see the request, and so try to release it.
        if let Some(ticket) = arrival.ticket {
            ticket.set_request(Some(id));
        }
        let entry = Entry::new(id, arrival, flow, oldest);
        book.bytes += entry.weight();
        book.entries.push_back(entry);
        self.trim(&mut book);
        book.announce(Change::Progressed(id));
        Some(id)
    }

    fn update(&self, id: u64, change: Option<Change>, edit: impl FnOnce(&mut Entry)) {
        let mut book = self.book.lock();
        let Some(entry) = book.find(id) else {
            // Watchers still learn that there was something to see.
            if let Some(change) = change.filter(|_| book.has_dropped(id)) {
                book.announce(change);
            }
            return;
        };
        // Weighed first, as a copy has less spare room than its original.
        let before = entry.weight();
        edit(Arc::make_mut(entry));
        let after = entry.weight();
        book.bytes = book.bytes + after - before;
        self.trim(&mut book);
        change.into_iter().for_each(|change| book.announce(change));
    }

    pub(crate) fn note_callback_failure(&self, epoch: u64, failure: String) {
        let mut book = self.book.lock();
        if book.epoch == epoch && book.callback_failures.len() < MOST_CALLBACK_FAILURES {
            book.callback_failures.push(failure);
        }
    }

    fn trim(&self, book: &mut Book) {
        while (book.entries.len() > self.most_entries || book.bytes > self.most_bytes)
            && book.drop_oldest().is_some()
        {}
    }
}

impl Book {
    fn page(&self) -> Page {
        Page {
            entries: self.entries.iter().cloned().collect(),
            dropped: self.dropped,
        }
    }

    fn drop_oldest(&mut self) -> Option<Arc<Entry>> {
        if self.dropped.is_multiple_of(FETCHED_TOGETHER as u64) {
            let next = self.entries.iter().take(FETCHED_TOGETHER);
            next.for_each(|entry| entry.fetch());
        }
        let oldest = self.entries.pop_front()?;
        self.bytes -= oldest.weight();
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

    fn announce(&mut self, change: Change) {
        // Sending fails when the last watcher has gone.
        self.changes
            .take_if(|changes| changes.send(change).is_err());
    }
}
