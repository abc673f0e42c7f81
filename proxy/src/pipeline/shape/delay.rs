//! `delay`: how long a response waits, at random within a range.

use std::time::Duration;

use mock_asap_rules::Delay;

/// The random delays for one hit of a stub. They depend only on the seed, the path and the hit's
/// number, so they are the same in each run, whatever requests other stubs get.
pub(crate) struct DelayRng(u64);

impl DelayRng {
    pub(crate) fn new(seed: u64, path: &str, hit: u64) -> Self {
        Self(path.bytes().map(u64::from).fold(mix(seed, hit), mix))
    }

    pub(crate) fn next_delay(&mut self, delay: &Delay) -> Duration {
        let fraction = self.0 as f64 / u64::MAX as f64;
        self.0 = mix(self.0, 0);
        *delay.start() + (*delay.end() - *delay.start()).mul_f64(fraction)
    }
}

/// SplitMix64. The standard hasher may change between compilers, which would change the delays.
fn mix(state: u64, word: u64) -> u64 {
    let step = word.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = state.wrapping_add(step);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
