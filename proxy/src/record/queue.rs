//! From the taps to the writer. It is bounded in bytes, and refuses rather than waits.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use bytes::Bytes;
use http::{HeaderMap, Method, StatusCode};
use mock_asap_rules::Url;

const MOST_BYTES: usize = 64 << 20;

/// One thing that happened in an exchange.
pub(super) enum Event {
    Request(Box<(Method, Url, HeaderMap)>),
    Response(StatusCode, Box<HeaderMap>),
    /// A piece of a body, or of a socket's frames.
    Data(Side, Bytes),
    End(Side, Ending),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Client,
    Server,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Whole,
    /// Either end left, or the proxy stopped.
    CutShort,
    /// The queue had no room for a piece.
    Overrun,
}

#[derive(Clone)]
pub(super) struct Queue {
    sender: Sender<Option<(u64, Event)>>,
    counts: Arc<Counts>,
}

pub(super) struct Inbox {
    receiver: Receiver<Option<(u64, Event)>>,
    counts: Arc<Counts>,
}

#[derive(Default)]
struct Counts {
    bytes: AtomicUsize,
    last_id: AtomicU64,
    refused_requests: AtomicU64,
}

pub(super) fn open() -> (Queue, Inbox) {
    let ((sender, receiver), counts) = (mpsc::channel(), Arc::<Counts>::default());
    let queue = Queue {
        sender,
        counts: counts.clone(),
    };
    (queue, Inbox { receiver, counts })
}

impl Queue {
    /// Gives the exchange its id, which is greater than those of earlier requests.
    pub(super) fn begin(&self, request: (Method, Url, HeaderMap)) -> Option<u64> {
        let id = self.counts.last_id.fetch_add(1, Relaxed);
        let is_queued = self.offer(id, Event::Request(request.into()));
        if !is_queued {
            self.counts.refused_requests.fetch_add(1, Relaxed);
        }
        is_queued.then_some(id)
    }

    /// False if there is no room. There always is for an end, as an exchange has only two.
    pub(super) fn offer(&self, id: u64, event: Event) -> bool {
        if self.counts.bytes.load(Relaxed) > MOST_BYTES && !matches!(event, Event::End(..)) {
            return false;
        }
        self.counts.bytes.fetch_add(event.weight(), Relaxed);
        self.sender.send(Some((id, event))).is_ok()
    }

    pub(super) fn close(&self) {
        let _ = self.sender.send(None);
    }
}

impl Inbox {
    pub(super) fn next(&self, patience: Duration) -> Result<(u64, Event), RecvTimeoutError> {
        let next = self.receiver.recv_timeout(patience)?;
        let (id, event) = next.ok_or(RecvTimeoutError::Disconnected)?;
        self.counts.bytes.fetch_sub(event.weight(), Relaxed);
        Ok((id, event))
    }

    /// How many requests found no room since this was last asked.
    pub(super) fn take_refused(&self) -> u64 {
        self.counts.refused_requests.swap(0, Relaxed)
    }
}

impl Event {
    fn weight(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Request(request) => request.1.as_str().len() + weight_of(&request.2),
                Self::Response(_, headers) => weight_of(headers),
                Self::Data(_, bytes) => bytes.len(),
                Self::End(..) => 0,
            }
    }
}

/// Roughly the memory that a head takes.
pub(super) fn weight_of(headers: &HeaderMap) -> usize {
    let fields = headers.iter();
    fields.fold(512, |sum, (name, value)| {
        sum + 128 + name.as_str().len() + value.len()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_queue_takes_only_ends_until_it_is_read() {
        let (queue, inbox) = open();
        let url = Url::parse("http://a.test/").unwrap();
        let request = || (Method::GET, url.clone(), HeaderMap::new());
        let piece = Bytes::from(vec![0; 1 << 20]);
        let offer = |_: &u32| queue.offer(0, Event::Data(Side::Server, piece.clone()));
        assert_eq!((0..100).take_while(offer).count(), MOST_BYTES >> 20);
        assert_eq!(queue.begin(request()), None);
        assert_eq!(inbox.take_refused(), 1);
        assert!(queue.offer(0, Event::End(Side::Server, Ending::Overrun)));

        assert!(inbox.next(Duration::ZERO).is_ok());
        assert!(queue.begin(request()).is_some());
    }
}
