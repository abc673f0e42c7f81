use std::ops::{Bound, Range, RangeBounds, RangeFrom, RangeInclusive, RangeTo, RangeToInclusive};

use crate::document::{Document, DocumentError, Field};

/// How many requests a [`Verify`](crate::Verify) expects: a number, or a range of them.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Count {
    min: usize,
    end: Bound<usize>,
}

impl From<usize> for Count {
    fn from(count: usize) -> Self {
        (count..=count).into()
    }
}

macro_rules! from_ranges {
    ($($range:ident),*) => {$(
        impl From<$range<usize>> for Count {
            fn from(range: $range<usize>) -> Self {
                let min = match range.start_bound() {
                    Bound::Included(min) => *min,
                    _ => 0,
                };
                Self { min, end: range.end_bound().cloned() }
            }
        }
    )*};
}

from_ranges!(Range, RangeFrom, RangeInclusive, RangeTo, RangeToInclusive);

impl Field for Count {
    fn into_document(self) -> Document {
        let mut document = Document::default();
        document.set(&["min"], self.min);
        match self.end {
            Bound::Included(max) => document.set(&["max"], max),
            Bound::Excluded(0) => document.fail(DocumentError::EmptyCountRange),
            Bound::Excluded(end) => document.set(&["max"], end - 1),
            Bound::Unbounded => {}
        }
        document
    }
}
