//! The summary of blocked requests that `run` prints on exit. It is collected from the log, because
//! the journal is lost on a reset or when its scope ends.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use mock_asap_proxy::log::{Outcome, RequestLine};
use serde_json::{Value, json};

use crate::args::LogFormat;

const MAX_GROUPS: usize = 1000;
const MAX_GROUPS_SHOWN: usize = 20;
const MAX_TEXT_CHARS: usize = 200;
const MAX_ERROR_CHARS: usize = 1000;
/// The proxy reads the body before it blocks a request, and so logs this one as abandoned.
const ABANDONED: &str = "no stub had matched when the client disconnected";

pub(super) struct BlockedRequests {
    is_strict: bool,
    counts: Mutex<Counts>,
}

struct Counts {
    max_shown: usize,
    total: u64,
    groups: BTreeMap<Group, u64>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    /// Without its query, which often differs between requests and may contain a secret.
    url: String,
    method: String,
    /// With `--strict`, why it was blocked. This names the closest stub.
    error: Option<String>,
}

impl BlockedRequests {
    pub(super) fn new(is_strict: bool) -> Self {
        let counts = Mutex::new(Counts {
            max_shown: if is_strict {
                MAX_GROUPS
            } else {
                MAX_GROUPS_SHOWN
            },
            total: 0,
            groups: BTreeMap::new(),
        });
        Self { is_strict, counts }
    }

    /// Counts a request that the proxy has blocked, or with `--strict` would have.
    pub(super) fn count_line(&self, line: &RequestLine<'_>) {
        let is_abandoned = line.outcome == Outcome::Abandoned && line.stub.is_none();
        if line.outcome == Outcome::Blocked || (self.is_strict && is_abandoned) {
            let error = self.is_strict.then(|| line.error.unwrap_or(ABANDONED));
            self.count(line.method, line.url, error);
        }
    }

    fn count(&self, method: &str, url: &str, error: Option<&str>) {
        let url = url.split_once('?').map_or(url, |(before, _)| before);
        let group = Group {
            url: printable(url, MAX_TEXT_CHARS),
            method: printable(method, MAX_TEXT_CHARS),
            error: error.map(|error| printable(error, MAX_ERROR_CHARS)),
        };
        let mut counts = self.counts();
        counts.total += 1;
        if counts.groups.len() < MAX_GROUPS || counts.groups.contains_key(&group) {
            *counts.groups.entry(group).or_default() += 1;
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.counts().total == 0
    }

    pub(super) fn summary(&self, format: LogFormat) -> String {
        let counts = self.counts();
        match format {
            LogFormat::Text => counts.to_string(),
            LogFormat::Json => format!("{}\n", counts.to_json()),
        }
    }

    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Counts {
    fn headline(&self) -> String {
        let plural = if self.total == 1 { "" } else { "s" };
        format!("mock-asap blocked {} request{plural}", self.total)
    }

    /// The largest groups, and the number of requests outside them.
    fn largest(&self) -> (Vec<(&Group, &u64)>, u64) {
        let mut groups: Vec<_> = self.groups.iter().collect();
        groups.sort_by_key(|(_, count)| Reverse(**count));
        groups.truncate(self.max_shown);
        let shown: u64 = groups.iter().map(|(_, count)| **count).sum();
        (groups, self.total - shown)
    }

    fn to_json(&self) -> Value {
        let (groups, others) = self.largest();
        let groups: Vec<_> = groups
            .iter()
            .map(|(group, count)| {
                let mut item = json!({ "method": group.method, "url": group.url, "count": count });
                if let Some(error) = &group.error {
                    item["error"] = json!(error);
                }
                item
            })
            .collect();
        json!({ "level": "warning", "message": self.headline(), "blocked": groups, "others": others })
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (groups, others) = self.largest();
        let width = self.total.to_string().len();
        writeln!(f, "{}:", self.headline())?;
        for (Group { method, url, error }, count) in groups {
            writeln!(f, "  {count:width$}  {method} {url}")?;
            if let Some(error) = error {
                writeln!(f, "  {:width$}    {error}", "")?;
            }
        }
        if others > 0 {
            writeln!(f, "  {others:width$}  more")?;
        }
        Ok(())
    }
}

fn printable(text: &str, max_chars: usize) -> String {
    let mut characters = text.chars().map(|character| match character.is_control() {
        true => char::REPLACEMENT_CHARACTER,
        false => character,
    });
    let start: String = characters.by_ref().take(max_chars).collect();
    start + characters.next().map_or("", |_| "[...]")
}
