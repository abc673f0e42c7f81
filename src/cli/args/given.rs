//! Turns optional and repeated flags into calls on the builder.

use mock_asap::Builder;

/// Trims the values and skips empty ones, so that a list may have spaces and a trailing comma.
pub(super) fn trimmed<'a>(
    values: impl IntoIterator<Item = &'a String>,
) -> impl Iterator<Item = &'a str> {
    values
        .into_iter()
        .map(|value| value.trim())
        .filter(|value| !value.is_empty())
}

pub(super) trait Given: Sized {
    /// Applies a setting once for each value that was given.
    fn given<T>(
        self,
        values: impl IntoIterator<Item = T>,
        set: impl FnMut(Self, T) -> Self,
    ) -> Self {
        values.into_iter().fold(self, set)
    }

    /// Applies a setting that takes no value.
    fn given_if(self, is_given: bool, set: impl FnOnce(Self) -> Self) -> Self {
        if is_given { set(self) } else { self }
    }
}

impl Given for Builder {}
