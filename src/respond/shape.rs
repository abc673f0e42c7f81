//! When and how a response is sent.

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use super::Respond;
use crate::document::{Document, Field};

/// Changes to when and how any response is sent, local or real. They apply in this order.
impl Respond {
    /// Serves this many requests at once, and queues the rest in order.
    pub fn concurrency(self, requests: usize) -> Self {
        self.set(&["concurrency"], requests)
    }

    /// Holds each response until it is [released](crate::StubHandle::release).
    pub fn hold(self) -> Self {
        self.set(&["hold"], true)
    }

    /// Waits before sending the head, for a fixed time or a random time in a range.
    pub fn delay(self, delay: impl Into<Delay>) -> Self {
        self.set(&["delay"], delay.into())
    }

    /// Injects a fault into the response.
    pub fn fault(self, fault: Fault) -> Self {
        let name = match fault {
            Fault::Reset => "reset",
            Fault::Close => "close",
            Fault::Hang => "hang",
            Fault::Truncate => "truncate",
        };
        self.set(&["fault"], name.to_owned())
    }

    /// Sends the body at this rate.
    pub fn throttle(self, bytes_per_second: u64) -> Self {
        self.set(&["throttle"], bytes_per_second)
    }
}

/// A way for a response to go wrong. Over HTTP/2, only its own stream is reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// A TCP reset, and no response.
    Reset,
    /// A clean close, and no response.
    Close,
    /// No response, until the client disconnects or the stub is removed.
    Hang,
    /// The head and half of the body, then a close.
    Truncate,
}

/// A delay: a [`Duration`], or a range to pick a random one from.
#[derive(Clone, Debug)]
#[must_use]
pub struct Delay(Document);

impl From<Duration> for Delay {
    fn from(time: Duration) -> Self {
        Self(time.into_document())
    }
}

impl From<RangeInclusive<Duration>> for Delay {
    fn from(range: RangeInclusive<Duration>) -> Self {
        let mut document = Document::of("min", *range.start());
        document.set(&["max"], *range.end());
        Self(document)
    }
}

/// Treated as inclusive, since timers are not precise enough for the difference to matter.
impl From<Range<Duration>> for Delay {
    fn from(range: Range<Duration>) -> Self {
        (range.start..=range.end).into()
    }
}

impl Field for Delay {
    fn into_document(self) -> Document {
        self.0
    }
}
