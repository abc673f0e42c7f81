//! `delay`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use mock_asap_rules::Delay;

use crate::exchange::Exchange;

/// The wait for a stub's hit of this number. It hangs on the seed and on that hit alone, so it is
/// the same in each run however requests to other stubs fall between.
pub(super) fn draw(delay: &Delay, exchange: &Exchange, hit: u64) -> Duration {
    Draws::new(exchange, hit).draw(delay)
}

/// The waits of one hit, which are as repeatable, for a stream that has many.
pub(crate) struct Draws(DefaultHasher);

impl Draws {
    pub(crate) fn new(exchange: &Exchange, hit: u64) -> Self {
        let mut hasher = DefaultHasher::new();
        let seed = exchange.link.proxy.config.seed;
        (seed, hit, exchange.target.url.path()).hash(&mut hasher);
        Self(hasher)
    }

    pub(crate) fn draw(&mut self, delay: &Delay) -> Duration {
        delay.hash(&mut self.0);
        let share = self.0.finish() as f64 / u64::MAX as f64;
        *delay.start() + (*delay.end() - *delay.start()).mul_f64(share)
    }
}
