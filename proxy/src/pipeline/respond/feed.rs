//! The messages that a stream sends on its own: its stub's script, and then the test's pushes.

use mock_asap_rules::{Payload, Script};
use tokio_util::sync::CancellationToken;

use super::script_player::ScriptPlayer;
use crate::pipeline::plan::Plan;
use crate::pipeline::{Exchange, shape};
use crate::stubs::push::PushReceiver;

pub(super) struct Feed {
    player: ScriptPlayer,
    pushes: Option<PushReceiver>,
    /// Cancelled when the stub is removed or reset, or the client is too far behind the pushes.
    pub(super) ended: CancellationToken,
}

impl Feed {
    pub(super) fn new(
        exchange: &Exchange,
        plan: &Plan<'_>,
        script: &Script,
        pushes: Option<PushReceiver>,
    ) -> Self {
        let mut player = ScriptPlayer::new(shape::delay_rng(exchange, plan));
        player.add(script.clone());
        // Nothing was reserved for a stream that a callback or a backdoor chose.
        let pushes = pushes.or_else(|| plan.stub_state.open_stream(plan.respond));
        let ended = pushes
            .as_ref()
            .map_or(&plan.stub_state.ended, |pushes| &pushes.ended);
        Self {
            ended: ended.clone(),
            player,
            pushes,
        }
    }

    /// `None` if no more can come. It is cancel safe.
    pub(super) async fn next(&mut self) -> Option<Payload> {
        loop {
            match self.player.next().await {
                Some(payload) => return Some(payload),
                None => self.player.add(self.pushes.as_mut()?.receive().await?),
            }
        }
    }
}
