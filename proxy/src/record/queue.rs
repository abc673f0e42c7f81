//! The queue from the taps to the writer. It is bounded in bytes, and refuses events when full.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use bytes::Bytes;
use http::{HeaderMap, Method, StatusCode};
use mock_asap_rules::Url;

use crate::side::Side;

const MAX_BYTES: usize = 64 << 20;

/// One thing that happened in an exchange.
pub(super) enum Event {
    Request(Box<(Method, Url, HeaderMap)>),
    Response(StatusCode, Box<HeaderMap>),
    /// A chunk of a body, or of a socket's frames.
    Data(Side, Bytes),
    End(Side, Ending),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Complete,
    /// Either end left, or the proxy stopped.
    Aborted,
    /// The queue had no room for an event.
    QueueFull,
}

#[derive(Clone)]
pub(super) struct Queue {
    sender: Sender<Option<(u64, Event)>>,
    counts: Arc<Counts>,
}

pub(super) struct QueueReceiver {
    receiver: Receiver<Option<(u64, Event)>>,
    counts: Arc<Counts>,
}

#[derive(Default)]
struct Counts {
    bytes: AtomicUsize,
    last_id: AtomicU64,
    refused_requests: AtomicU64,
}

pub(super) fn open() -> (Queue, QueueReceiver) {
    let ((sender, receiver), counts) = (mpsc::channel(), Arc::<Counts>::default());
    let queue = Queue {
        sender,
        counts: counts.clone(),
    };
    (queue, QueueReceiver { receiver, counts })
}

impl Queue {
    /// Gives the exchange its id, which is greater than those of earlier requests.
    pub(super) fn begin(&self, request: (Method, Url, HeaderMap)) -> Option<u64> {
        let id = self.counts.last_id.fetch_add(1, Relaxed);
        let is_queued = self.try_send(id, Event::Request(request.into()));
        if !is_queued {
            self.counts.refused_requests.fetch_add(1, Relaxed);
        }
        is_queued.then_some(id)
    }

    /// False if there is no room. An `End` is always accepted, as an exchange has only two.
    pub(super) fn try_send(&self, id: u64, event: Event) -> bool {
        if self.counts.bytes.load(Relaxed) > MAX_BYTES && !matches!(event, Event::End(..)) {
            return false;
        }
        self.counts.bytes.fetch_add(event.memory_size(), Relaxed);
        self.sender.send(Some((id, event))).is_ok()
    }

    pub(super) fn close(&self) {
        let _ = self.sender.send(None);
    }
}

impl QueueReceiver {
    pub(super) fn next(&self, timeout: Duration) -> Result<(u64, Event), RecvTimeoutError> {
        let next = self.receiver.recv_timeout(timeout)?;
        let (id, event) = next.ok_or(RecvTimeoutError::Disconnected)?;
        self.counts.bytes.fetch_sub(event.memory_size(), Relaxed);
        Ok((id, event))
    }

    /// How many requests found no room since this was last asked.
    pub(super) fn take_refused(&self) -> u64 {
        self.counts.refused_requests.swap(0, Relaxed)
    }
}

impl Event {
    fn memory_size(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Request(request) => request.1.as_str().len() + head_memory_size(&request.2),
                Self::Response(_, headers) => head_memory_size(headers),
                Self::Data(_, bytes) => bytes.len(),
                Self::End(..) => 0,
            }
    }
}

/// Roughly the memory that a head takes.
pub(super) fn head_memory_size(headers: &HeaderMap) -> usize {
    headers.iter().fold(512, |sum, (name, value)| {
        sum + 128 + name.as_str().len() + value.len()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_queue_takes_only_ends_until_it_is_read() {
        let (queue, receiver) = open();
        let url = Url::parse("http://a.test/").unwrap();
        let request = || (Method::GET, url.clone(), HeaderMap::new());
        let chunk = Bytes::from(vec![0; 1 << 20]);
        let send_chunk = |_: &u32| queue.try_send(0, Event::Data(Side::Response, chunk.clone()));
        assert_eq!((0..100).take_while(send_chunk).count(), MAX_BYTES >> 20);
        assert_eq!(queue.begin(request()), None);
        assert_eq!(receiver.take_refused(), 1);
        assert!(queue.try_send(0, Event::End(Side::Response, Ending::QueueFull)));

        assert!(receiver.next(Duration::ZERO).is_ok());
        assert!(queue.begin(request()).is_some());
    }
}
