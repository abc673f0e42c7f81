//! The thread that takes events from the queue, and decides when to save.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use mock_asap_rules::capture::{Captured, Content};
use mock_asap_rules::media_type;

use super::folder::Folder;
use super::queue::{Ending, Event, Inbox, Side};
use super::spool::LONGEST_SEARCHED;
use super::take::Take;
use super::volume::{self, MOST_WAITING, Setting, Volume};
use crate::config::Config;

/// A burst of requests is saved as one.
const SHORTEST_REST: Duration = Duration::from_millis(100);
const RETRY_AFTER: Duration = Duration::from_secs(1);
const FULL_FILE: usize = 8 << 20;
/// Past either, a host's file is closed to free its memory.
const MOST_BYTES: usize = 64 << 20;
const MOST_HOSTS: usize = 1000;
const TOO_SLOW: &str = "the disk cannot keep up";

pub(super) struct Writer {
    setting: Setting,
    open: BTreeMap<u64, Take>,
    /// By stem, each with the time when it last changed.
    volumes: HashMap<String, (Instant, Volume)>,
    unsaved: HashSet<String>,
    unsaved_bytes: usize,
    is_failing: bool,
}

impl Writer {
    pub(super) fn new(folder: Arc<Folder>, config: &Config) -> Self {
        Self {
            setting: Setting {
                folder,
                options: config.capture.clone(),
                full: FULL_FILE.min(config.limits.body_size / 8).max(1),
                log: config.log.clone(),
            },
            open: BTreeMap::new(),
            volumes: HashMap::new(),
            unsaved: HashSet::new(),
            unsaved_bytes: 0,
            is_failing: false,
        }
    }

    pub(super) fn run(mut self, inbox: &Inbox) {
        let (mut rest, mut since) = (SHORTEST_REST, None::<Instant>);
        loop {
            let patience = since.map_or(Duration::MAX, |at| rest.saturating_sub(at.elapsed()));
            match inbox.next(patience) {
                Ok((id, event)) => self.take_in(id, event),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            self.report_refused(inbox);
            if since.is_some_and(|at| at.elapsed() >= rest) || self.unsaved_bytes > MOST_WAITING {
                let began = Instant::now();
                self.save();
                // However large the files grow, most of the time is left for the queue.
                let least = if self.is_failing {
                    RETRY_AFTER
                } else {
                    SHORTEST_REST
                };
                (rest, since) = (least.max(3 * began.elapsed()), None);
            }
            if !self.unsaved.is_empty() {
                since.get_or_insert_with(Instant::now);
            }
        }
        while let Some((&id, _)) = self.open.first_key_value() {
            self.cut_short(id, None);
        }
        self.report_refused(inbox);
        self.is_failing = false;
        self.save();
    }

    fn take_in(&mut self, id: u64, event: Event) {
        let folder = &self.setting.folder;
        let (result, take) = match (event, self.open.get_mut(&id)) {
            (Event::Request(request), _) => {
                self.open.insert(id, Take::new(*request));
                return;
            }
            (_, None) => return,
            (Event::Response(status, head), Some(take)) => {
                (take.answer(status, *head, folder), take)
            }
            (Event::Data(side, piece), Some(take)) => (take.push(side, Some(piece), folder), take),
            (Event::End(Side::Client, ending), Some(take)) => {
                take.has_whole_upload = ending == Ending::Whole;
                return;
            }
            (Event::End(_, Ending::CutShort), _) => return self.cut_short(id, None),
            (Event::End(_, Ending::Overrun), _) => return self.cut_short(id, Some(TOO_SLOW)),
            (Event::End(_, Ending::Whole), Some(take)) => match take.whole(folder) {
                Ok(captured) => return self.close(id, Some(captured)),
                Err(why) => (Err(why), take),
            },
        };
        match result {
            Err(why) => self.cut_short(id, Some(&why)),
            Ok(()) if take.is_stream() => _ = self.unsaved.insert(take.stem.clone()),
            Ok(()) => {}
        }
    }

    /// Keeps what has come of a stream, and nothing of a body.
    fn cut_short(&mut self, id: u64, why: Option<&str>) {
        let Some(take) = self.open.get(&id) else {
            return;
        };
        let captured = take.so_far();
        if let Some(why) = why {
            let loss = if captured.is_some() {
                "recorded only in part"
            } else {
                "not recorded"
            };
            (self.setting.log).warn(format_args!("{} {}: {loss}: {why}", take.method, take.url));
        }
        self.close(id, captured);
    }

    fn close(&mut self, id: u64, captured: Option<Captured>) {
        let Some(take) = self.open.remove(&id) else {
            return;
        };
        if let Some(captured) = captured {
            self.warn_if_unsearched(&captured);
            self.unsaved_bytes += volume::weight(&captured);
            let entry = self.volumes.entry(take.stem.clone());
            let new = || (Instant::now(), Volume::new(&take.stem, &self.setting));
            entry.or_insert_with(new).1.add(id, captured);
        }
        // Even with nothing to add, it may have held others back.
        self.unsaved.insert(take.stem);
    }

    fn save(&mut self) {
        let mut failure = None;
        for stem in std::mem::take(&mut self.unsaved) {
            let open = self.open.iter().filter(|(_, take)| take.stem == stem);
            let open: Vec<_> = open.map(|(id, take)| (*id, take)).collect();
            let new = || (Instant::now(), Volume::new(&stem, &self.setting));
            let (changed, volume) = self.volumes.entry(stem.clone()).or_insert_with(new);
            *changed = Instant::now();
            if let Err(error) = volume.save(&open, &self.setting) {
                failure = Some(format!("cannot write the recording of {stem}: {error}"));
                self.unsaved.insert(stem);
            }
        }
        let was_failing = std::mem::replace(&mut self.is_failing, failure.is_some());
        if let Some(failure) = failure.filter(|_| !was_failing) {
            self.setting.log.warn(failure);
        }
        self.unsaved_bytes = 0;
        self.free_memory();
    }

    /// Forgets the hosts that have been quiet for longest. Each goes on in a new file.
    fn free_memory(&mut self) {
        let mut total: usize = self.volumes.values().map(|(_, one)| one.size()).sum();
        while total > MOST_BYTES || self.volumes.len() > MOST_HOSTS {
            let oldest = self.volumes.iter().min_by_key(|(_, (changed, _))| *changed);
            let oldest = oldest.map(|(stem, _)| stem.clone()).unwrap_or_default();
            let Some((_, volume)) = self.volumes.remove(&oldest) else {
                return;
            };
            total -= volume.size();
            if self.unsaved.remove(&oldest) {
                let lost = format_args!("gave up on what could not be written for {oldest}");
                self.setting.log.warn(lost);
            }
        }
    }

    fn warn_if_unsearched(&self, captured: &Captured) {
        if matches!(captured.content, Content::Stored { .. })
            && !self.setting.options.keep_credentials
            && media_type(&captured.response_headers).contains("json")
        {
            self.setting.log.warn(format_args!(
                "{} {}: recorded without a search for credentials, as it is longer than {} MiB",
                captured.method,
                captured.url,
                LONGEST_SEARCHED >> 20
            ));
        }
    }

    fn report_refused(&self, inbox: &Inbox) {
        if let count @ 1.. = inbox.take_refused() {
            let plural = if count == 1 { "" } else { "s" };
            (self.setting.log).warn(format_args!(
                "{count} request{plural} not recorded: {TOO_SLOW}"
            ));
        }
    }
}
