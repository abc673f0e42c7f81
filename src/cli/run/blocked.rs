//! The summary of blocked requests that `run` prints on exit. It is collected from the log, because
//! the journal is lost on a reset or when its scope ends.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use mock_asap::LogLine;
use serde_json::{Value, json};

use crate::args::LogFormat;

const MAX_GROUPS: usize = 1000;
const MAX_GROUPS_SHOWN: usize = 20;
const MAX_TEXT_CHARS: usize = 200;

#[derive(Default)]
pub(super) struct BlockedRequests(Mutex<Counts>);

#[derive(Default)]
struct Counts {
    total: u64,
    groups: BTreeMap<Group, u64>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    /// Without its query, which often differs between requests and may contain a secret.
    url: String,
    method: String,
}

impl BlockedRequests {
    pub(super) fn count_line(&self, line: &LogLine<'_>) {
        let Some((method, url)) = line.blocked() else {
            return;
        };
        let group = Group {
            url: printable(url.split_once('?').map_or(url, |(before, _)| before)),
            method: printable(method),
        };
        let mut counts = self.counts();
        counts.total += 1;
        if counts.groups.len() < MAX_GROUPS || counts.groups.contains_key(&group) {
            *counts.groups.entry(group).or_default() += 1;
        }
    }

    /// Writes directly to standard error, because the logger may drop lines.
    pub(super) fn report(&self, format: LogFormat) {
        let counts = self.counts();
        let text = match format {
            _ if counts.total == 0 => return,
            LogFormat::Text => counts.to_string(),
            LogFormat::Json => format!("{}\n", counts.to_json()),
        };
        let _ = io::stderr().write_all(text.as_bytes());
    }

    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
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
        groups.truncate(MAX_GROUPS_SHOWN);
        let shown: u64 = groups.iter().map(|(_, count)| **count).sum();
        (groups, self.total - shown)
    }

    fn to_json(&self) -> Value {
        let (groups, others) = self.largest();
        let groups: Vec<_> = groups
            .iter()
            .map(|(group, count)| json!({ "method": group.method, "url": group.url, "count": count }))
            .collect();
        json!({ "level": "warning", "message": self.headline(), "blocked": groups, "others": others })
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (groups, others) = self.largest();
        let width = self.total.to_string().len();
        writeln!(f, "{}:", self.headline())?;
        for (Group { method, url }, count) in groups {
            writeln!(f, "  {count:width$}  {method} {url}")?;
        }
        if others > 0 {
            writeln!(f, "  {others:width$}  more")?;
        }
        Ok(())
    }
}

fn printable(text: &str) -> String {
    let mut characters = text.chars().map(|character| match character.is_control() {
        true => char::REPLACEMENT_CHARACTER,
        false => character,
    });
    let start: String = characters.by_ref().take(MAX_TEXT_CHARS).collect();
    start + characters.next().map_or("", |_| "[...]")
}
