//! Warnings about stubs that are valid, but can hardly be meant as written.

use std::fmt;

use crate::Place;

/// A generated file may repeat one mistake in every stub.
const MAX_LISTED: usize = 100;

/// One doubt about a stub.
#[derive(Debug)]
pub(crate) struct Warning {
    /// Where the value is. `None` stands for the stub's own place.
    pub(crate) place: Option<Place>,
    /// One line that is safe to print.
    pub(crate) message: String,
}

/// The warnings of one load, as a bounded list of lines.
#[derive(Debug, Default)]
pub struct Warnings {
    listed: Vec<String>,
    unlisted: usize,
}

impl Warnings {
    /// How many there are, whether they are listed or not.
    pub fn count(&self) -> usize {
        self.listed.len() + self.unlisted
    }

    /// The first warnings, and then a line that counts the rest.
    pub fn into_lines(mut self) -> Vec<String> {
        if self.unlisted > 0 {
            let rest = format!("and {} more, after the first {MAX_LISTED}", self.unlisted);
            self.listed.push(rest);
        }
        self.listed
    }
}

impl<W: fmt::Display> FromIterator<W> for Warnings {
    fn from_iter<I: IntoIterator<Item = W>>(warnings: I) -> Self {
        let mut all = Self::default();
        for warning in warnings {
            if all.listed.len() == MAX_LISTED {
                all.unlisted += 1;
                continue;
            }
            // Stubs that share a YAML anchor share its mistakes.
            let line = warning.to_string();
            if !all.listed.contains(&line) {
                all.listed.push(line);
            }
        }
        all
    }
}
