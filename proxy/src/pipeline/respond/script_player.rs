//! Plays scripts one after another, each step at its time.

use std::collections::VecDeque;

use mock_asap_rules::{Payload, Script};
use tokio::time::{Instant, sleep_until};

use crate::pipeline::shape::delay::DelayRng;

pub(super) struct ScriptPlayer {
    scripts: VecDeque<Script>,
    /// The next step of the first script.
    next_step: usize,
    /// When that step is due, once its delay has begun.
    due: Option<Instant>,
    memory_size: usize,
    rng: DelayRng,
}

impl ScriptPlayer {
    pub(super) fn new(rng: DelayRng) -> Self {
        Self {
            scripts: VecDeque::new(),
            next_step: 0,
            due: None,
            memory_size: 0,
            rng,
        }
    }

    pub(super) fn add(&mut self, script: Script) {
        self.memory_size += script.memory_size();
        self.scripts.push_back(script);
    }

    /// The memory that the unfinished scripts take.
    pub(super) fn memory_size(&self) -> usize {
        self.memory_size
    }

    /// `None` if all has been played. It is cancel safe: no step is lost, and no delay restarts.
    pub(super) async fn next(&mut self) -> Option<Payload> {
        loop {
            let script = self.scripts.front()?;
            let Some(step) = script.steps().get(self.next_step) else {
                self.memory_size -= script.memory_size();
                self.scripts.pop_front();
                self.next_step = 0;
                continue;
            };
            if let Some(delay) = &step.delay {
                let due = || Instant::now() + self.rng.next_delay(delay);
                sleep_until(*self.due.get_or_insert_with(due)).await;
            }
            (self.next_step, self.due) = (self.next_step + 1, None);
            return Some(step.payload.clone());
        }
    }
}
