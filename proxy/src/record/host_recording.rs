//! One host's exchanges, put in the order of their requests, and the file that they go to.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use mock_asap_rules::capture::{Captured, Content, Options, Skipped, StubSetBuilder};

use super::folder::Folder;
use super::pending_exchange::PendingExchange;
use super::queue::head_memory_size;
use crate::log::Log;

/// Past this, exchanges no longer wait for earlier ones to end.
pub(super) const MAX_WAITING_BYTES: usize = 16 << 20;

/// What the recordings of all hosts share.
pub(super) struct RecordingContext {
    pub(super) folder: Arc<Folder>,
    pub(super) options: Options,
    /// A file is closed at this size, because it is rewritten on each save.
    pub(super) max_file_size: usize,
    pub(super) log: Log,
}

pub(super) struct HostRecording {
    stem: String,
    /// The exchanges whose order is final. They are on disk.
    stubs: StubSetBuilder,
    /// Exchanges that have ended, by id. An earlier one may still be open.
    waiting: BTreeMap<u64, Waiting>,
    file: Option<String>,
}

struct Waiting {
    captured: Captured,
    is_on_disk: bool,
}

impl HostRecording {
    pub(super) fn new(stem: &str, context: &RecordingContext) -> Self {
        Self {
            stem: stem.to_owned(),
            stubs: StubSetBuilder::new(context.options.clone(), stem),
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
    pub(super) fn memory_size(&self) -> usize {
        self.stubs.size() + self.waiting_size()
    }

    /// Saves the exchanges that have ended, and what has arrived of the streams among `open`.
    pub(super) fn save(
        &mut self,
        open: &[(u64, &PendingExchange)],
        context: &RecordingContext,
    ) -> io::Result<()> {
        loop {
            let (mut stubs, mut settled) = (self.stubs.clone(), Vec::new());
            for (id, captured) in self.ready(open) {
                if stubs.size() < context.max_file_size {
                    settled.push((id, add_exchange(&mut stubs, captured.clone(), context)?));
                }
            }
            let is_full = stubs.size() >= context.max_file_size;

            // The rest is written too, as a draft. Its order may still change before the next save.
            let (mut draft, mut drafted) = (stubs.clone(), Vec::new());
            if !is_full {
                let rest: BTreeMap<_, _> = (self.waiting.iter())
                    .filter(|(id, _)| settled.binary_search_by_key(*id, |(id, _)| *id).is_err())
                    .map(|(id, waiting)| (*id, waiting.captured.clone()))
                    .chain(
                        (open.iter()).filter_map(|(id, pending)| Some((*id, pending.partial()?))),
                    )
                    .collect();
                for (id, captured) in rest {
                    if draft.size() < 2 * context.max_file_size {
                        add_exchange(&mut draft, captured, context)?;
                        drafted.push(id);
                    }
                }
            }

            if !self.write(&draft, context)? {
                self.waiting.retain(|_, waiting| !waiting.is_on_disk);
                self.start_new_file(context);
                continue;
            }
            self.stubs = stubs;
            self.settle(settled, &context.log);
            for (id, waiting) in &mut self.waiting {
                waiting.is_on_disk = drafted.binary_search(id).is_ok();
            }
            if !is_full {
                return Ok(());
            }
            self.start_new_file(context);
        }
    }

    /// The waiting exchanges that no earlier open exchange must precede.
    fn ready(&self, open: &[(u64, &PendingExchange)]) -> Vec<(u64, &Captured)> {
        let may_wait = self.waiting_size() < MAX_WAITING_BYTES;
        let must_wait = |id: u64, captured: &Captured| {
            let mut earlier = open.iter().take_while(|(other, _)| *other < id);
            may_wait && earlier.any(|(_, pending)| pending.must_precede(&captured.url))
        };
        (self.waiting.iter())
            .map(|(id, waiting)| (*id, &waiting.captured))
            .filter(|(id, captured)| !must_wait(*id, captured))
            .collect()
    }

    /// False if somebody else has changed the file.
    fn write(&mut self, stubs: &StubSetBuilder, context: &RecordingContext) -> io::Result<bool> {
        let RecordingContext { folder, log, .. } = context;
        match &self.file {
            _ if stubs.is_empty() => {}
            Some(name) => return folder.replace(name, &stubs.yaml()),
            None => {
                let name = folder.create(&self.stem, &stubs.yaml())?;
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
                && let Some(reason) = skipped.filter(|reason| *reason != Skipped::Preflight)
            {
                let Captured { method, url, .. } = captured;
                log.warn(format_args!("{method} {url}: not recorded: {reason}"));
            }
        }
    }

    fn start_new_file(&mut self, context: &RecordingContext) {
        self.stubs = StubSetBuilder::new(context.options.clone(), &self.stem);
        self.file = None;
    }

    fn waiting_size(&self) -> usize {
        self.waiting
            .values()
            .map(|waiting| memory_size(&waiting.captured))
            .sum()
    }
}

/// The exchange's side file is written at once, so that it exists before any rule names it.
fn add_exchange(
    stubs: &mut StubSetBuilder,
    captured: Captured,
    context: &RecordingContext,
) -> io::Result<Option<Skipped>> {
    match stubs.add(captured) {
        Ok(Some(file)) => context.folder.write_side_file(&file).map(|()| None),
        other => Ok(other.err()),
    }
}

pub(super) fn memory_size(captured: &Captured) -> usize {
    let content = match &captured.content {
        Content::Body(bytes) | Content::Events { bytes, .. } => bytes.len(),
        Content::Stored { file } => file.len(),
        Content::Socket(messages) => (messages.iter())
            .map(|message| size_of_val(message) + message.payload.bytes().len())
            .sum(),
    };
    let heads =
        head_memory_size(&captured.request_headers) + head_memory_size(&captured.response_headers);
    heads + captured.url.as_str().len() + captured.request_body.len() + content
}
