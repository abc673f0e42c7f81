//! What a verification found, in words.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use mock_asap_rules::{Count, NearMiss, render_checks};

use super::elsewhere::Elsewhere;
use super::verifier::Verifier;
use crate::journal::Entry;

const MAX_LISTED: usize = 10;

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
    /// For each near miss, how many more requests differ in the same way.
    pub(super) alike: Vec<usize>,
    /// If there are too few, those that do not count.
    pub(super) unmatched: Vec<Arc<Entry>>,
    /// Those that may or may not count, because the journal has only a part of their bodies.
    pub(super) undecided: Vec<Arc<Entry>>,
    /// If there are too few, a CORS preflight whose request might have counted, but never came.
    pub(super) preflight: Option<Arc<Entry>>,
    pub(super) elsewhere: Option<Elsewhere>,
    pub(super) searched: usize,
    /// If there are too few, the scope that was verified, unless that is the top level.
    pub(super) scope_id: Option<String>,
    count: Count,
    within: Duration,
    wanted: String,
}

impl Report {
    pub(super) fn new(verifier: &Verifier<'_>, searched: usize, dropped: u64) -> Self {
        Self {
            matched: Vec::new(),
            near_misses: Vec::new(),
            dropped,
            callback_failures: Vec::new(),
            alike: Vec::new(),
            unmatched: Vec::new(),
            undecided: Vec::new(),
            preflight: None,
            elsewhere: None,
            searched,
            scope_id: None,
            count: verifier.expected.count,
            within: verifier.expected.within,
            wanted: verifier.describe(),
        }
    }

    /// Whether the expectation is sure to be met, and no callback has failed.
    pub fn passed(&self) -> bool {
        self.is_met() && !self.is_uncertain() && self.callback_failures.is_empty()
    }

    fn is_met(&self) -> bool {
        self.matched.len() >= self.count.min && !self.count.is_exceeded_by(self.matched.len())
    }

    /// Whether what the journal lacks could change the result.
    fn is_uncertain(&self) -> bool {
        let at_most = self
            .matched
            .len()
            .saturating_add(self.undecided.len())
            .saturating_add(self.dropped as usize);
        match self.is_met() {
            true => self.count.is_exceeded_by(at_most),
            false => self.matched.len() < self.count.min && at_most >= self.count.min,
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
            writeln!(f, "\nWanted: {}", self.wanted)?;
        }
        if !self.matched.is_empty() {
            writeln!(f, "\nFound:")?;
            list(f, self.matched.iter())?;
        }
        Ok(())
    }

    fn write_near_misses(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(closest) = self.near_misses.first() else {
            return Ok(());
        };
        let is_any_close = closest.is_related();
        // The list below shows each URL, so a table for a very different URL would add nothing.
        let needs_table = is_any_close || !closest.differences().any(|check| check.is_about_url());
        let mut covered = 0;
        for (miss, alike) in self.near_misses.iter().zip(&self.alike) {
            if !needs_table || (covered > 0 && !miss.is_nearly_as_close_as(closest)) {
                break;
            }
            let heading = if covered == 0 { "Closest" } else { "Next" };
            write!(f, "\n{heading}: {}", miss.candidate)?;
            if *alike > 0 {
                write!(f, " (and {alike} more with the same difference)")?;
            }
            write!(f, "\n{}", render_checks(&miss.checks, 2))?;
            covered += 1 + alike;
        }
        match self.unmatched.len().saturating_sub(covered) {
            0 => Ok(()),
            1 if is_any_close => writeln!(f, "\n1 other request is no closer."),
            rest if is_any_close => writeln!(f, "\n{rest} other requests are no closer."),
            _ => {
                writeln!(f, "\nNothing comes close. What did arrive, newest first:")?;
                list(f, self.unmatched.iter().rev())
            }
        }
    }

    fn write_where_to_look(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_empty = self.searched == 0 && self.dropped == 0;
        let (place, advice) = match self.scope_id.is_some() {
            true => (
                "this scope",
                "Does the client use the scope's proxy_url, or its id as the proxy user name?",
            ),
            false => (
                if self.elsewhere.is_some() {
                    "the top level"
                } else {
                    "the proxy"
                },
                "Does the client use this proxy? Check HTTP_PROXY, HTTPS_PROXY and NO_PROXY.",
            ),
        };
        if is_empty {
            writeln!(
                f,
                "\nNo request has reached {place} since it began or was last reset."
            )?;
        }
        match &self.elsewhere {
            Some(Elsewhere::TopLevel { first, count }) => {
                let id = self.scope_id.as_deref().unwrap_or_default();
                match count {
                    1 => writeln!(f, "\nThe top level got a request that matches:")?,
                    _ => writeln!(
                        f,
                        "\nThe top level got {count} requests that match. The first:"
                    )?,
                }
                writeln!(
                    f,
                    "  {first}\n\
                     It came with no scope. Your application may have sent it without `baggage: mock-asap={id}`,\n\
                     as it does from a cache, a queue or a timer, or if it is not instrumented to pass baggage on."
                )?;
                match is_empty {
                    true => writeln!(f, "{advice}"),
                    false => Ok(()),
                }
            }
            Some(Elsewhere::Scope { id, entry }) => {
                writeln!(f, "\nThe scope {id} got a request that matches:\n  {entry}")?;
                match self.scope_id {
                    None => writeln!(
                        f,
                        "To count that one, verify in its scope (/__mock/scopes/{id}/verify)."
                    ),
                    Some(_) => writeln!(f, "{advice}"),
                }
            }
            None if is_empty => {
                writeln!(f, "  - {advice}")?;
                writeln!(
                    f,
                    "  - For HTTPS, does it trust the CA? The log shows failed handshakes."
                )?;
                match self.within.is_zero() {
                    true => writeln!(
                        f,
                        "  - Is the request still on its way? `within` waits for it."
                    ),
                    false => Ok(()),
                }
            }
            None => Ok(()),
        }
    }

    fn write_uncertainty(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let oldest = match self.dropped {
            1 => "oldest request".into(),
            dropped => format!("{dropped} oldest requests"),
        };
        if self.dropped > 0 {
            writeln!(
                f,
                "\nThe journal has dropped its {oldest}, which could change this (--max-journal-requests, --max-journal-size)."
            )?;
        }
        const REASONS: [&str; 3] = [
            "The journal keeps only a part of a long body or of a socket's messages (--max-journal-body)",
            "A body has not been read to its end",
            "A body cannot be decoded in full, or its JSON is nested too deep (--max-json-depth)",
        ];
        let reason_for = |entry: &Entry| match &entry.request {
            request if request.is_truncated() || entry.socket.is_some() => REASONS[0],
            request if !request.is_complete() => REASONS[1],
            _ => REASONS[2],
        };
        for reason in REASONS {
            let entries = self.undecided.iter();
            let mut entries = (entries.filter(|entry| reason_for(entry) == reason)).peekable();
            if entries.peek().is_some() {
                writeln!(f, "\n{reason}, so these may or may not count:")?;
                list(f, entries)?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_wrong = !self.is_met() || self.is_uncertain();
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
        if self.matched.len() < self.count.min {
            self.write_where_to_look(f)?;
            if let Some(preflight) = &self.preflight {
                writeln!(
                    f,
                    "\nA CORS preflight arrived, but not the request that it asks about:\n  {preflight}\n\
                     A preflight counts only where `when` names the method OPTIONS."
                )?;
            }
            self.write_near_misses(f)?;
        }
        if self.is_uncertain() {
            self.write_uncertainty(f)?;
        }
        Ok(())
    }
}

/// Writes one line for each group of requests that display alike.
fn list<'a>(
    f: &mut fmt::Formatter<'_>,
    entries: impl Iterator<Item = &'a Arc<Entry>>,
) -> fmt::Result {
    let (mut groups, mut unlisted) = (Vec::<(&Entry, usize)>::new(), 0);
    for entry in entries {
        match groups
            .iter()
            .position(|(first, _)| first.displays_like(entry))
        {
            Some(at) => groups[at].1 += 1,
            None if groups.len() < MAX_LISTED => groups.push((entry, 0)),
            None => unlisted += 1,
        }
    }
    for (entry, alike) in groups {
        match alike {
            0 => writeln!(f, "  {entry}")?,
            _ => writeln!(f, "  {entry} (and {alike} more like it)")?,
        }
    }
    match unlisted {
        0 => Ok(()),
        _ => writeln!(f, "  and {unlisted} more"),
    }
}
