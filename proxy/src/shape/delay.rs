//! `delay`.

use std::time::Duration;

use mock_asap_rules::Delay;

use crate::exchange::Exchange;

/// The waits for one hit of a stub. They hang on the seed and on that hit alone, so they are the
/// same in each run however requests to other stubs fall between.
pub(crate) struct Draws(u64);

impl Draws {
    pub(crate) fn new(exchange: &Exchange, hit: u64) -> Self {
        let path = exchange.target.url.path().bytes().map(u64::from);
        Self(path.fold(mix(exchange.link.proxy.config.seed, hit), mix))
    }

    pub(crate) fn draw(&mut self, delay: &Delay) -> Duration {
        let share = self.0 as f64 / u64::MAX as f64;
        self.0 = mix(self.0, 0);
        *delay.start() + (*delay.end() - *delay.start()).mul_f64(share)
    }
}

/// SplitMix64. The standard hasher may change with the compiler, and a seed's delays with it.
fn mix(state: u64, word: u64) -> u64 {
    let step = word.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = state.wrapping_add(step);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
