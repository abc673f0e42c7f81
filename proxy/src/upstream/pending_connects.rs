//! Lets a burst of requests wait for one HTTP/2 connection, instead of each opening its own.

use std::collections::HashMap;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::watch;

use super::Destination;

/// Short, so that waiting adds little to the other requests' own attempts if the server is down.
const WAIT_TIMEOUT: Duration = Duration::from_secs(2);

/// The destinations that some request is connecting to.
#[derive(Default)]
pub(super) struct PendingConnects(Mutex<HashMap<Destination, watch::Sender<()>>>);

/// The request that connects first. Dropping this lets the others go on.
pub(super) struct PendingConnect<'a> {
    all: &'a PendingConnects,
    destination: &'a Destination,
}

impl PendingConnects {
    /// Registers this request as the one that connects. If another already is, waits for that.
    pub(super) async fn start_or_wait<'a>(
        &'a self,
        destination: &'a Destination,
    ) -> Option<PendingConnect<'a>> {
        let mut other = {
            let mut pending = self.0.lock();
            let Some(other) = pending.get(destination) else {
                pending.insert(destination.clone(), watch::Sender::new(()));
                return Some(PendingConnect {
                    all: self,
                    destination,
                });
            };
            other.subscribe()
        };
        let _ = tokio::time::timeout(WAIT_TIMEOUT, other.changed()).await;
        None
    }
}

impl Drop for PendingConnect<'_> {
    fn drop(&mut self) {
        self.all.0.lock().remove(self.destination);
    }
}
