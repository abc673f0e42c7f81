//! Explains a text test: what it expects, the values that it was given, and a hint.

use super::literal::Case;
use super::{Anchor, Engine, Kind, TextTest};
use crate::explain::{self, Check, Expectation, Subject};
use crate::when::Verdict;

impl TextTest {
    pub(in crate::when) fn check(
        &self,
        subject: Subject,
        values: &[impl AsRef<str>],
        verdict: Verdict,
    ) -> Check {
        let values: Vec<&str> = values.iter().map(AsRef::as_ref).collect();
        let check = match (verdict, &values[..]) {
            (Verdict::Unknown, _) => Check::unknown(subject, self.describe(0)),
            (_, []) => Check::absent(subject, self.describe(0), verdict),
            (Verdict::No, [value]) if matches!(self.kind, Kind::Equals | Kind::Prefix) => {
                let skipped = explain::shared_start_to_skip(&self.source, value);
                let actual = explain::quoted_from(value, skipped);
                Check::new(subject, self.describe(skipped), actual, verdict)
            }
            _ => {
                let quoted: Vec<_> = values.iter().map(|value| explain::quoted(value)).collect();
                Check::new(subject, self.describe(0), quoted.join(", "), verdict)
            }
        };
        let hint = (values.iter())
            .filter(|value| check.deserves_hint(value))
            .find_map(|value| self.hint(value))
            .map(str::to_owned);
        check.expecting(self.expectation()).with_hint(hint)
    }

    pub(in crate::when) fn expectation(&self) -> Expectation {
        match self.kind {
            Kind::Equals => Expectation::Exact,
            Kind::Absent => Expectation::Negative,
            _ => Expectation::Partial,
        }
    }

    /// Describes the test, leaving out the first `skipped` bytes of its text.
    pub(in crate::when) fn describe(&self, skipped: usize) -> String {
        let quoted = || explain::quoted_from(&self.source, skipped);
        match self.kind {
            Kind::Equals => quoted(),
            Kind::Contains => format!("contains {}", quoted()),
            Kind::Prefix => format!("prefix {}", quoted()),
            Kind::Suffix => format!("suffix {}", quoted()),
            // Doubled backslashes would make these hard to recognize.
            Kind::Glob => format!("glob \"{}\"", explain::printable(&self.source)),
            Kind::Regex => format!("regex \"{}\"", explain::printable(&self.source)),
            Kind::Absent => explain::ABSENT.to_owned(),
            Kind::Present => "present".to_owned(),
        }
    }

    fn hint(&self, value: &str) -> Option<&'static str> {
        if self.case == Case::Exact && self.matches_in(Case::Ascii, value) {
            return Some("only letter case differs; `ignore_case: true` allows that");
        }
        if self.matches(value.trim()) {
            return Some("only white space at the start or end differs");
        }
        let Engine::Literal(anchor, text) = &self.engine else {
            return None;
        };
        let has_pieces = |wildcard| {
            text.contains(wildcard) && text.split(wildcard).all(|piece| value.contains(piece))
        };
        if has_pieces(".*") {
            Some("`.*` is plain text here; for a pattern write `{regex: ...}`")
        } else if has_pieces("*") {
            Some("`*` is plain text here; for wildcards write `{glob: ...}`")
        } else if *anchor == Anchor::Whole
            && value
                .split_once(';')
                .is_some_and(|(start, _)| self.matches(start))
        {
            Some("the value continues after a `;`; `{prefix: ...}` allows that")
        } else {
            None
        }
    }
}
