//! One host's exchanges, put in the order of their requests, and the file that they go to.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use mock_asap_rules::capture::{Book, Captured, Content, Options, Skipped};

use super::folder::Folder;
use super::queue::weight_of;
use super::take::Take;
use crate::log::Log;

/// Past this, exchanges no longer wait for earlier ones to end.
pub(super) const MOST_WAITING: usize = 16 << 20;

/// What all volumes share.
pub(super) struct Setting {
    pub(super) folder: Arc<Folder>,
    pub(super) options: Options,
    /// The size of book at which a file is closed, as it is written anew each time.
    pub(super) full: usize,
    pub(super) log: Log,
}

pub(super) struct Volume {
    stem: String,
    /// What has its final place, and is on disk.
    book: Book,
    /// Exchanges that have ended, by id. One before them may still be under way.
    waiting: BTreeMap<u64, Waiting>,
    file: Option<String>,
}

struct Waiting {
    captured: Captured,
    is_on_disk: bool,
}

impl Volume {
    pub(super) fn new(stem: &str, setting: &Setting) -> Self {
        Self {
            stem: stem.to_owned(),
            book: Book::new(setting.options.clone(), stem),
            waiting: BTreeMap::new(),
            file: None,
        }
    }

    pub(super) fn add(&mut self, id: u64, captured: Captured) {
        let waiting = Waiting {
            captured,
            is_on_disk: false,
        };
        self.waiting.insert(id, waiting);
    }

    /// Roughly the memory that it takes.
    pub(super) fn size(&self) -> usize {
        self.book.size() + self.waiting_size()
    }

    /// Saves all that has ended, and what has come of the streams among `open`.
    pub(super) fn save(&mut self, open: &[(u64, &Take)], setting: &Setting) -> io::Result<()> {
        loop {
            let (mut book, mut settled) = (self.book.clone(), Vec::new());
            for (id, captured) in self.ready(open) {
                if book.size() < setting.full {
                    settled.push((id, enter(&mut book, captured.clone(), setting)?));
                }
            }
            let is_full = book.size() >= setting.full;

            // The rest is written too, and again next time, when its place may have changed.
            let (mut draft, mut shown) = (book.clone(), Vec::new());
            if !is_full {
                let rest: BTreeMap<_, _> = (self.waiting.iter())
                    .filter(|(id, _)| settled.binary_search_by_key(*id, |(id, _)| *id).is_err())
                    .map(|(id, waiting)| (*id, waiting.captured.clone()))
                    .chain((open.iter()).filter_map(|(id, take)| Some((*id, take.so_far()?))))
                    .collect();
                for (id, captured) in rest {
                    if draft.size() < 2 * setting.full {
                        enter(&mut draft, captured, setting)?;
                        shown.push(id);
                    }
                }
            }

            if !self.write(&draft, setting)? {
                self.waiting.retain(|_, waiting| !waiting.is_on_disk);
                self.start_anew(setting);
                continue;
            }
            self.book = book;
            self.settle(settled, &setting.log);
            for (id, waiting) in &mut self.waiting {
                waiting.is_on_disk = shown.binary_search(id).is_ok();
            }
            if !is_full {
                return Ok(());
            }
            self.start_anew(setting);
        }
    }

    /// Those that no earlier exchange under way has to come before.
    fn ready(&self, open: &[(u64, &Take)]) -> Vec<(u64, &Captured)> {
        let is_patient = self.waiting_size() < MOST_WAITING;
        let waits = |id: u64, captured: &Captured| {
            let mut earlier = open.iter().take_while(|(other, _)| *other < id);
            is_patient && earlier.any(|(_, take)| take.holds_back(&captured.url))
        };
        (self.waiting.iter())
            .map(|(id, waiting)| (*id, &waiting.captured))
            .filter(|(id, captured)| !waits(*id, captured))
            .collect()
    }

    /// False if somebody else has changed the file.
    fn write(&mut self, book: &Book, setting: &Setting) -> io::Result<bool> {
        let Setting { folder, log, .. } = setting;
        match &self.file {
            _ if book.is_empty() => {}
            Some(name) => return folder.replace(name, &book.yaml()),
            None => {
                let name = folder.create(&self.stem, &book.yaml())?;
                log.note(format_args!(
                    "recording to {}",
                    folder.path().join(&name).display()
                ));
                self.file = Some(name);
            }
        }
        Ok(true)
    }

    fn settle(&mut self, settled: Vec<(u64, Option<Skipped>)>, log: &Log) {
        for (id, skipped) in settled {
            if let Some(Waiting { captured, .. }) = self.waiting.remove(&id)
                && let Some(why) = skipped.filter(|why| *why != Skipped::Preflight)
            {
                let Captured { method, url, .. } = captured;
                log.warn(format_args!("{method} {url}: not recorded: {why}"));
            }
        }
    }

    fn start_anew(&mut self, setting: &Setting) {
        self.book = Book::new(setting.options.clone(), &self.stem);
        self.file = None;
    }

    fn waiting_size(&self) -> usize {
        self.waiting.values().map(|one| weight(&one.captured)).sum()
    }
}

/// Its side file is written at once, and so before any rules that name it.
fn enter(book: &mut Book, captured: Captured, setting: &Setting) -> io::Result<Option<Skipped>> {
    match book.add(captured) {
        Ok(Some(file)) => setting.folder.write_side_file(&file).map(|()| None),
        other => Ok(other.err()),
    }
}

pub(super) fn weight(captured: &Captured) -> usize {
    let content = match &captured.content {
        Content::Body(bytes) | Content::Events { bytes, .. } => bytes.len(),
        Content::Stored { file } => file.len(),
        Content::Socket(messages) => (messages.iter())
            .map(|message| size_of_val(message) + message.payload.bytes().len())
            .sum(),
    };
    let heads = weight_of(&captured.request_headers) + weight_of(&captured.response_headers);
    heads + captured.url.as_str().len() + captured.request_body.len() + content
}
