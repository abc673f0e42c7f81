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
    /// Dropped to release.
    _gate: oneshot::Sender<()>,
}

/// Which held responses to let go.
#[derive(Clone, Copy)]
pub enum Release {
    /// All that are held now.
    All,
    /// This many, the oldest first.
    Oldest(usize),
    /// The one for the request with this id in the journal.
    Request(u64),
}

/// One response's place among the held. Dropping it gives the place up.
pub(crate) struct Ticket {
    holds: Holds,
    number: u64,
    gate: oneshot::Receiver<()>,
}

impl Holds {
    /// The journal's ids of the requests that are held now.
    pub fn requests(&self) -> Vec<u64> {
        self.0.borrow().requests().collect()
    }

    /// The same, once there are at least `count`. A response takes its place an instant before its
    /// request has an id.
    pub async fn at_least(&self, count: usize) -> Vec<u64> {
        let mut changes = self.0.subscribe();
        let found = changes
            .wait_for(|waiting| waiting.requests().count() >= count)
            .await;
        found.map_or_else(|_| Vec::new(), |waiting| waiting.requests().collect())
    }

    /// Completes once there is all that `which` names; for [`Release::All`], anything.
    pub async fn available(&self, which: Release) {
        let is_there = |waiting: &Waiting| match which {
            Release::All => !waiting.by_ticket.is_empty(),
            Release::Oldest(count) => waiting.by_ticket.len() >= count,
            Release::Request(id) => waiting
                .by_ticket
                .values()
                .any(|held| held.request == Some(id)),
        };
        let _ = self.0.subscribe().wait_for(is_there).await;
    }

    /// Lets responses go, and says how many. Later ones are held as before.
    pub fn release(&self, which: Release) -> usize {
        let mut released = 0;
        self.0.send_modify(|waiting| {
            waiting.by_ticket.retain(|_, held| {
                let goes = match which {
                    Release::All => true,
                    Release::Oldest(count) => released < count,
                    Release::Request(id) => held.request == Some(id),
                };
                released += usize::from(goes);
                !goes
            });
        });
        released
    }

    pub(super) fn join(&self) -> Ticket {
        let (_gate, gate) = oneshot::channel();
        let mut number = 0;
        self.0.send_modify(|waiting| {
            waiting.last_ticket += 1;
            number = waiting.last_ticket;
            waiting.by_ticket.insert(
                number,
                Held {
                    request: None,
                    _gate,
                },
            );
        });
        Ticket {
            holds: self.clone(),
            number,
            gate,
        }
    }
}

impl Waiting {
    fn requests(&self) -> impl Iterator<Item = u64> {
        self.by_ticket.values().filter_map(|held| held.request)
    }
}

impl Ticket {
    pub(crate) fn set_request(&self, id: Option<u64>) {
        self.holds.0.send_modify(|waiting| {
            waiting
                .by_ticket
                .get_mut(&self.number)
                .into_iter()
                .for_each(|held| held.request = id)
        });
    }

    pub(super) async fn released(mut self) {
        let _ = (&mut self.gate).await;
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.holds
            .0
            .send_if_modified(|waiting| waiting.by_ticket.remove(&self.number).is_some());
    }
}
