use std::ops::Deref;
use std::sync::Arc;
use std::{slice, vec};

use mock_asap_proxy::journal::Entry;

use super::RecordedRequest;

/// Requests from the journal, oldest first. It has the methods of a slice.
#[derive(Clone, Debug)]
pub struct Requests {
    requests: Vec<RecordedRequest>,
    dropped: u64,
}

impl Requests {
    pub(crate) fn new(entries: impl IntoIterator<Item = Arc<Entry>>, dropped: u64) -> Self {
        Self {
            requests: entries.into_iter().map(RecordedRequest::new).collect(),
            dropped,
        }
    }

    /// How many older requests may be missing from this list, because the journal dropped them to
    /// stay within its limits. For a stub's `requests`, the count includes those of other stubs.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }
}

impl Deref for Requests {
    type Target = [RecordedRequest];

    fn deref(&self) -> &[RecordedRequest] {
        &self.requests
    }
}

impl IntoIterator for Requests {
    type Item = RecordedRequest;
    type IntoIter = vec::IntoIter<RecordedRequest>;

    fn into_iter(self) -> Self::IntoIter {
        self.requests.into_iter()
    }
}

impl<'a> IntoIterator for &'a Requests {
    type Item = &'a RecordedRequest;
    type IntoIter = slice::Iter<'a, RecordedRequest>;

    fn into_iter(self) -> Self::IntoIter {
        self.requests.iter()
    }
}
