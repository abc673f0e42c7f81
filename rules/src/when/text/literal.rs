//! Searches for fixed text in a value.

use std::borrow::Cow;

/// Where in a value the text must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::when) enum Anchor {
    Whole,
    Start,
    End,
    Anywhere,
}

impl Anchor {
    pub(super) fn matches(self, value: &str, text: &str, case: Case) -> bool {
        let Some(spare) = value.len().checked_sub(text.len()) else {
            return false;
        };
        let is_at = |start| case.is_at(value, start, text);
        match self {
            Self::Whole => spare == 0 && is_at(0),
            Self::Start => is_at(0),
            Self::End => is_at(spare),
            // A fast path: the text that a rule looks for in a URL is most often at its end.
            Self::Anywhere if is_at(spare) => true,
            Self::Anywhere if case == Case::Ascii => case.find(value, text).is_some(),
            Self::Anywhere => value.contains(text),
        }
    }

    /// What [`Self::matches`] says of every value with this start, if that is the same for all.
    pub(super) fn matches_start(self, start: &str, text: &str, case: Case) -> Option<bool> {
        match self {
            Self::Start | Self::Anywhere if self.matches(start, text, case) => Some(true),
            Self::Whole | Self::Start if !case.is_at(text, 0, start) => Some(false),
            _ => None,
        }
    }
}

/// How letter case is treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Case {
    Exact,
    /// Case is ignored, and the text is ASCII, so nothing needs to be copied.
    Ascii,
    /// Case is ignored, by lowercasing both sides.
    Folded,
}

impl Case {
    pub(super) fn new(ignore_case: bool, is_ascii: bool) -> Self {
        match (ignore_case, is_ascii) {
            (false, _) => Self::Exact,
            (true, true) => Self::Ascii,
            (true, false) => Self::Folded,
        }
    }

    pub(super) fn fold(self, text: &str) -> Cow<'_, str> {
        match self {
            Self::Folded => text.chars().flat_map(char::to_lowercase).collect(),
            Self::Exact | Self::Ascii => Cow::Borrowed(text),
        }
    }

    pub(super) fn is_at(self, value: &str, start: usize, text: &str) -> bool {
        let found = value.as_bytes().get(start..start + text.len());
        found.is_some_and(|found| match self {
            Self::Ascii => found.eq_ignore_ascii_case(text.as_bytes()),
            Self::Exact | Self::Folded => found == text.as_bytes(),
        })
    }

    pub(super) fn find(self, value: &str, text: &str) -> Option<usize> {
        match (self, text.bytes().next()) {
            (Self::Ascii, Some(first)) => {
                let (lower, upper) = (first.to_ascii_lowercase(), first.to_ascii_uppercase());
                memchr::memchr2_iter(lower, upper, value.as_bytes())
                    .find(|start| self.is_at(value, *start, text))
            }
            _ => value.find(text),
        }
    }
}
