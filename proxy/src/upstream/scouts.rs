//! Keeps a burst of requests from opening a connection each, when one of HTTP/2 would carry all.

use std::collections::HashMap;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::watch;

use super::Destination;

/// So that a server that cannot be reached costs the others little more than their own attempts.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// The destinations that some request is connecting to.
#[derive(Default)]
pub(super) struct Scouts(Mutex<HashMap<Destination, watch::Sender<()>>>);

/// The request that connects first. Dropping this lets the others go on.
pub(super) struct Scout<'a> {
    scouts: &'a Scouts,
    destination: &'a Destination,
}

impl Scouts {
    /// Goes first if no other request has, or else waits for that one.
    pub(super) async fn lead_or_wait<'a>(
        &'a self,
        destination: &'a Destination,
    ) -> Option<Scout<'a>> {
        let mut other = {
            let mut under_way = self.0.lock();
            let Some(other) = under_way.get(destination) else {
                under_way.insert(destination.clone(), watch::Sender::new(()));
                return Some(Scout {
                    scouts: self,
                    destination,
                });
            };
            other.subscribe()
        };
        let _ = tokio::time::timeout(LONGEST_WAIT, other.changed()).await;
        None
    }
}

impl Drop for Scout<'_> {
    fn drop(&mut self) {
        self.scouts.0.lock().remove(self.destination);
    }
}
