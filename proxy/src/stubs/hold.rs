//! `hold`: responses that wait for the test.

use std::collections::BTreeMap;

use tokio::sync::{oneshot, watch};

/// The responses that one stub holds, oldest first.
#[derive(Clone, Default)]
pub struct Holds(watch::Sender<Waiting>);

#[derive(Default)]
struct Waiting {
    by_ticket: BTreeMap<u64, Held>,
    last_ticket: u64,
}

struct Held {
    request: Option<u64>,
    /// Dropping this releases the response.
    _release: oneshot::Sender<()>,
}

/// Which held responses to release.
#[derive(Clone, Copy)]
pub enum Release {
    /// All that are held now.
    All,
    /// This many, the oldest first.
    Oldest(usize),
    /// The one for the request with this id in the journal.
    Request(u64),
}

/// One held response's place in the queue. Dropping it leaves the queue.
pub(crate) struct HoldTicket {
    holds: Holds,
    number: u64,
    released: oneshot::Receiver<()>,
}

impl Holds {
    /// The journal's ids of the requests that are held now.
    pub fn requests(&self) -> Vec<u64> {
        self.0.borrow().requests().collect()
    }

    /// Like [`Self::requests`], but waits until there are at least `count`. A response joins the
    /// queue a moment before its request has an id.
    pub async fn at_least(&self, count: usize) -> Vec<u64> {
        let mut changes = self.0.subscribe();
        let found = changes
            .wait_for(|waiting| waiting.requests().count() >= count)
            .await;
        found.map_or_else(|_| Vec::new(), |waiting| waiting.requests().collect())
    }

    /// Waits until all that `which` names is held. For [`Release::All`], one response is enough.
    pub async fn available(&self, which: Release) {
        let is_available = |waiting: &Waiting| match which {
            Release::All => !waiting.by_ticket.is_empty(),
            Release::Oldest(count) => waiting.by_ticket.len() >= count,
            Release::Request(id) => waiting
                .by_ticket
                .values()
                .any(|held| held.request == Some(id)),
        };
        let _ = self.0.subscribe().wait_for(is_available).await;
    }

    /// Releases responses, and returns how many. Later ones are held as before.
    pub fn release(&self, which: Release) -> usize {
        let mut released = 0;
        self.0.send_modify(|waiting| {
            waiting.by_ticket.retain(|_, held| {
                let is_released = match which {
                    Release::All => true,
                    Release::Oldest(count) => released < count,
                    Release::Request(id) => held.request == Some(id),
                };
                released += usize::from(is_released);
                !is_released
            });
        });
        released
    }

    pub(crate) fn join(&self) -> HoldTicket {
        let (_release, released) = oneshot::channel();
        let mut number = 0;
        self.0.send_modify(|waiting| {
            waiting.last_ticket += 1;
            number = waiting.last_ticket;
            waiting.by_ticket.insert(
                number,
                Held {
                    request: None,
                    _release,
                },
            );
        });
        HoldTicket {
            holds: self.clone(),
            number,
            released,
        }
    }
}

impl Waiting {
    fn requests(&self) -> impl Iterator<Item = u64> {
        self.by_ticket.values().filter_map(|held| held.request)
    }
}

impl HoldTicket {
    pub(crate) fn set_request(&self, id: Option<u64>) {
        self.holds.0.send_modify(|waiting| {
            waiting
                .by_ticket
                .get_mut(&self.number)
                .into_iter()
                .for_each(|held| held.request = id)
        });
    }

    pub(crate) async fn released(mut self) {
        let _ = (&mut self.released).await;
    }
}

impl Drop for HoldTicket {
    fn drop(&mut self) {
        self.holds
            .0
            .send_if_modified(|waiting| waiting.by_ticket.remove(&self.number).is_some());
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn responses_are_released_oldest_first_or_by_their_request() {
        let holds = Holds::default();
        let [first, second, third, fourth] = [1, 2, 3, 4].map(|id| {
            let ticket = holds.join();
            ticket.set_request(Some(id));
            ticket
        });
        drop(first);
        assert_eq!(holds.release(Release::Oldest(1)), 1);
        assert_eq!(holds.release(Release::Request(4)), 1);
        assert_eq!(holds.requests(), [3]);
        let is_released =
            [second, third, fourth].map(|ticket| ticket.released().now_or_never().is_some());
        assert_eq!(is_released, [true, false, true]);
    }
}
