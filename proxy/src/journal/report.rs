//! What a verification found, in words.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use http::{HeaderMap, Method};
use mock_asap_rules::{Count, NearMiss, Request, Scheme, Url, Verification, When, render_checks};

use super::Entry;

const MOST_LISTED: usize = 10;

/// The result of a verification. `Display` says why it failed.
pub struct Report {
    /// The requests that count, oldest first.
    pub matched: Vec<Arc<Entry>>,
    /// If there are too few, those that came closest.
    pub near_misses: Vec<NearMiss<Arc<Entry>>>,
    /// How many requests the journal has dropped.
    pub dropped: u64,
    /// The callbacks that have failed since the last verification.
    pub callback_failures: Vec<String>,
    /// How many requests might count, but for a body that the journal has only a part of.
    pub(super) undecided: usize,
    pub(super) searched: usize,
    count: Count,
    within: Duration,
    wanted: String,
}

impl Report {
    pub(super) fn new(expected: &Verification, searched: usize, dropped: u64) -> Self {
        let mut wanted = describe(&expected.when);
        wanted.extend(expected.stub.map(|stub| format!("taken by stub {stub}")));
        wanted.extend(
            expected
                .message
                .iter()
                .map(|test| format!("message {test}")),
        );
        Self {
            matched: Vec::new(),
            near_misses: Vec::new(),
            dropped,
            callback_failures: Vec::new(),
            undecided: 0,
            searched,
            count: expected.count,
            within: expected.within,
            wanted: wanted.join(", "),
        }
    }

    /// Whether the expectation is sure to be met, and no callback has failed.
    pub fn passed(&self) -> bool {
        self.is_met() && !self.is_in_doubt() && self.callback_failures.is_empty()
    }

    fn is_met(&self) -> bool {
        self.matched.len() >= self.count.min && !self.count.is_exceeded_by(self.matched.len())
    }

    /// Whether what the journal lacks could change the result.
    fn is_in_doubt(&self) -> bool {
        let most = self
            .matched
            .len()
            .saturating_add(self.undecided)
            .saturating_add(self.dropped as usize);
        match self.is_met() {
            true => self.count.is_exceeded_by(most),
            false => self.matched.len() < self.count.min && most >= self.count.min,
        }
    }

    fn write_count(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "expected {}", self.count)?;
        if !self.within.is_zero() {
            write!(f, " within {:?}", self.within)?;
        }
        match (self.is_met(), self.matched.len()) {
            (true, found) => writeln!(f, " and found {found}, but cannot be sure of that")?,
            (false, 0) => writeln!(f, ", but found none")?,
            (false, found) => writeln!(f, ", but found {found}")?,
        }
        if !self.wanted.is_empty() {
            writeln!(f, "\n  {}", self.wanted)?;
        }
        if !self.matched.is_empty() {
            writeln!(f, "\nFound:")?;
            self.matched
                .iter()
                .take(MOST_LISTED)
                .try_for_each(|entry| writeln!(f, "  {entry}"))?;
            if let more @ 1.. = self.matched.len().saturating_sub(MOST_LISTED) {
                writeln!(f, "  and {more} more")?;
            }
        }
        for (place, miss) in self.near_misses.iter().enumerate() {
            match place {
                0 => write!(
                    f,
                    "\nClosest of the {} that did not match: ",
                    self.searched - self.matched.len()
                )?,
                _ => write!(f, "\nNext: ")?,
            }
            write!(f, "{}\n{}", miss.candidate, render_checks(&miss.checks, 2))?;
        }
        if self.searched == 0 && self.dropped == 0 {
            writeln!(
                f,
                "\nNo request has arrived at all. Is the client using this proxy (or this scope), and does it trust the CA?"
            )?;
        }
        Ok(())
    }

    fn write_doubts(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.dropped > 0 {
            writeln!(
                f,
                "\nThe journal has dropped its {} oldest requests, which could change this (--max-journal-requests, --max-journal-size).",
                self.dropped
            )?;
        }
        if self.undecided > 0 {
            writeln!(
                f,
                "\nThe journal has only a part of the body of {} of the requests, which could change this (--max-journal-body).",
                self.undecided
            )?;
        }
        Ok(())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_wrong = !self.is_met() || self.is_in_doubt();
        if !self.callback_failures.is_empty() {
            writeln!(f, "a callback has failed since the last verification:")?;
            self.callback_failures
                .iter()
                .try_for_each(|failure| writeln!(f, "  {failure}"))?;
            f.write_str(if is_wrong { "\nAlso " } else { "" })?;
        }
        if is_wrong {
            self.write_count(f)?;
        }
        if self.is_in_doubt() {
            self.write_doubts(f)?;
        }
        Ok(())
    }
}

/// What a `when` asks for, field by field.
fn describe(when: &When) -> Vec<String> {
    let (url, headers) = (Url::new(Scheme::Http, "", 0, "/"), HeaderMap::new());
    let checks = when.explain(&Request::new(&Method::GET, &url, &headers));
    checks
        .iter()
        .map(|check| format!("{} {}", check.field, check.expected))
        .collect()
}
