//! Running jaq on its own thread, because it recurses deeper than an ordinary stack allows.

use std::thread;

use super::JqRunError;

pub(super) fn with_stack_size<T: Send>(
    bytes: usize,
    work: impl FnOnce() -> T + Send,
) -> Result<T, JqRunError> {
    thread::scope(|scope| {
        let builder = thread::Builder::new().name("jq".into()).stack_size(bytes);
        let worker = builder
            .spawn_scoped(scope, work)
            .map_err(|error| JqRunError::NoThread(error.to_string()))?;
        worker.join().map_err(|_| JqRunError::Panicked)
    })
}
