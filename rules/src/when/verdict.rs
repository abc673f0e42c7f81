//! The three-valued result of matching: yes, no, or not known yet.

use std::ops::Not;

/// Whether a request matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// It matches.
    Yes,
    /// It does not.
    No,
    /// It depends on something that is not known, such as a body that has not been read.
    Unknown,
}

impl Verdict {
    /// Stops at the first `No`. It continues past an `Unknown`, because a later `No` saves reading
    /// the body.
    pub(crate) fn all(verdicts: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::Yes;
        for verdict in verdicts {
            match verdict {
                Self::Yes => {}
                Self::No => return Self::No,
                Self::Unknown => all = Self::Unknown,
            }
        }
        all
    }

    pub(crate) fn any(verdicts: impl IntoIterator<Item = Self>) -> Self {
        !Self::all(verdicts.into_iter().map(Self::not))
    }
}

impl Not for Verdict {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Yes => Self::No,
            Self::No => Self::Yes,
            Self::Unknown => Self::Unknown,
        }
    }
}

impl From<bool> for Verdict {
    fn from(matches: bool) -> Self {
        if matches { Self::Yes } else { Self::No }
    }
}

impl From<Option<bool>> for Verdict {
    fn from(matches: Option<bool>) -> Self {
        matches.map_or(Self::Unknown, Self::from)
    }
}
