//! A Windows console sends Ctrl-C to all of its processes, so this one only has to survive it.

use std::io;
use std::process::{Child, ExitStatus};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::SIGINT;

pub(crate) struct SignalRelay {
    interrupted: Arc<AtomicBool>,
}

impl SignalRelay {
    pub(crate) fn listen() -> io::Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register(SIGINT, interrupted.clone())?;
        Ok(Self { interrupted })
    }

    pub(super) fn pending_signal(&mut self) -> Option<i32> {
        self.interrupted.load(Ordering::Relaxed).then_some(SIGINT)
    }

    pub(super) fn forward_until_exit(&mut self, child: &mut Child) -> io::Result<ExitStatus> {
        child.wait()
    }
}
