//! `delay`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use mock_asap_rules::Delay;

use crate::exchange::Exchange;

/// The wait for a stub's hit of this number. It hangs on the seed and on that hit alone, so it is
/// the same in each run however requests to other stubs fall between.
pub(super) fn draw(delay: &Delay, exchange: &Exchange, hit: u64) -> Duration {
    let mut hasher = DefaultHasher::new();
    (
        exchange.link.proxy.config.seed,
        hit,
        exchange.target.url.path(),
        delay,
    )
        .hash(&mut hasher);
    let share = hasher.finish() as f64 / u64::MAX as f64;
    *delay.start() + (*delay.end() - *delay.start()).mul_f64(share)
}
