//! Plays scripts one after another, each step at its time.

use std::collections::VecDeque;

use mock_asap_rules::{Payload, Script};
use tokio::time::{Instant, sleep_until};

use crate::shape::delay::Draws;

pub(super) struct Playlist {
    scripts: VecDeque<Script>,
    /// The next step of the first script.
    at: usize,
    /// When that step is due, once its delay has begun.
    due: Option<Instant>,
    weight: usize,
    draws: Draws,
}

impl Playlist {
    pub(super) fn new(draws: Draws) -> Self {
        Self {
            scripts: VecDeque::new(),
            at: 0,
            due: None,
            weight: 0,
            draws,
        }
    }

    pub(super) fn add(&mut self, script: Script) {
        self.weight += script.weight();
        self.scripts.push_back(script);
    }

    /// The memory that the unfinished scripts take.
    pub(super) fn weight(&self) -> usize {
        self.weight
    }

    /// `None` if all has been played. A call that is dropped loses no step and restarts no delay.
    pub(super) async fn next(&mut self) -> Option<Payload> {
        loop {
            let script = self.scripts.front()?;
            let Some(step) = script.steps().get(self.at) else {
                self.weight -= script.weight();
                self.scripts.pop_front();
                self.at = 0;
                continue;
            };
            if let Some(delay) = &step.delay {
                let draw = || Instant::now() + self.draws.draw(delay);
                sleep_until(*self.due.get_or_insert_with(draw)).await;
            }
            (self.at, self.due) = (self.at + 1, None);
            return Some(step.payload.clone());
        }
    }
}
