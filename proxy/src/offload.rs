//! Keeps long computations from blocking other requests.

/// Work on fewer bytes than this takes about a millisecond or less.
const MIN_OFFLOADED_BYTES: usize = 128 * 1024;

/// Explaining one stub or request costs about as much as work on this many bytes.
pub(crate) const EXPLANATION_COST: usize = 1024;

/// Runs work whose cost grows with `size`. If that is large, the runtime first moves its other
/// tasks to another thread. This needs the multi-threaded runtime.
pub fn in_place_if_large<T>(size: usize, work: impl FnOnce() -> T) -> T {
    if size < MIN_OFFLOADED_BYTES {
        work()
    } else {
        tokio::task::block_in_place(work)
    }
}
