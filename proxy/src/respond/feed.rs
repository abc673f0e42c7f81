//! What a stream sends unasked: its stub's script, and then the test's pushes.

use mock_asap_rules::{Payload, Script};
use tokio_util::sync::CancellationToken;

use super::Plan;
use super::playlist::Playlist;
use crate::exchange::Exchange;
use crate::push::Inbox;
use crate::shape::delay::Draws;

pub(super) struct Feed {
    playlist: Playlist,
    inbox: Option<Inbox>,
    /// Cancelled when the stub is removed or reset, or the client is too far behind the pushes.
    pub(super) over: CancellationToken,
}

impl Feed {
    pub(super) fn new(exchange: &mut Exchange, plan: &Plan<'_>, script: &Script) -> Self {
        let mut playlist = Playlist::new(Draws::new(exchange, plan.number));
        playlist.add(script.clone());
        // The choice of a callback or a backdoor was not known when the request arrived.
        let inbox = (exchange.inbox.take()).or_else(|| Inbox::open(plan.respond, plan.usage));
        let over = inbox.as_ref().map_or(&plan.usage.over, |inbox| &inbox.over);
        Self {
            over: over.clone(),
            playlist,
            inbox,
        }
    }

    /// `None` if no more can come. A call that is dropped loses nothing.
    pub(super) async fn next(&mut self) -> Option<Payload> {
        loop {
            match self.playlist.next().await {
                Some(payload) => return Some(payload),
                None => self.playlist.add(self.inbox.as_mut()?.receive().await?),
            }
        }
    }
}
