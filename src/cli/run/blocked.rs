//! The closing list of blocked requests. It is gathered from the log rather than the journal,
//! which a reset empties and a scope takes with it.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use mock_asap::LogLine;
use serde_json::{Value, json};

use crate::args::LogFormat;

const MOST_KEPT: usize = 1000;
const MOST_SHOWN: usize = 20;
const LONGEST_TEXT: usize = 200;

#[derive(Default)]
pub(super) struct Blocked(Mutex<Tally>);

#[derive(Default)]
struct Tally {
    total: u64,
    groups: BTreeMap<Group, u64>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    /// Without its query, which tends to differ each time and may hold a secret.
    url: String,
    method: String,
}

impl Blocked {
    pub(super) fn note(&self, line: &LogLine<'_>) {
        let Some((method, url)) = line.blocked() else {
            return;
        };
        let group = Group {
            url: printable(url.split_once('?').map_or(url, |(before, _)| before)),
            method: printable(method),
        };
        let mut tally = self.tally();
        tally.total += 1;
        if tally.groups.len() < MOST_KEPT || tally.groups.contains_key(&group) {
            *tally.groups.entry(group).or_default() += 1;
        }
    }

    /// Written past the logger, which may drop lines.
    pub(super) fn report(&self, format: LogFormat) {
        let tally = self.tally();
        let text = match format {
            _ if tally.total == 0 => return,
            LogFormat::Text => tally.to_string(),
            LogFormat::Json => format!("{}\n", tally.to_json()),
        };
        let _ = io::stderr().write_all(text.as_bytes());
    }

    fn tally(&self) -> MutexGuard<'_, Tally> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Tally {
    fn headline(&self) -> String {
        let plural = if self.total == 1 { "" } else { "s" };
        format!("mock-asap blocked {} request{plural}", self.total)
    }

    /// The largest groups, and the number of requests outside them.
    fn largest(&self) -> (Vec<(&Group, &u64)>, u64) {
        let mut groups: Vec<_> = self.groups.iter().collect();
        groups.sort_by_key(|(_, count)| Reverse(**count));
        groups.truncate(MOST_SHOWN);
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

impl fmt::Display for Tally {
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
    let start: String = characters.by_ref().take(LONGEST_TEXT).collect();
    start + characters.next().map_or("", |_| "[...]")
}
