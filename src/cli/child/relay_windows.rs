//! A console sends Ctrl-C to every process in it, so this one only has to outlive the command.

use std::io;
use std::process::{Child, ExitStatus};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::SIGINT;

pub(crate) struct Relay {
    interrupted: Arc<AtomicBool>,
}

impl Relay {
    pub(crate) fn listen() -> io::Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register(SIGINT, interrupted.clone())?;
        Ok(Self { interrupted })
    }

    pub(super) fn already_received(&mut self) -> Option<i32> {
        self.interrupted.load(Ordering::Relaxed).then_some(SIGINT)
    }

    pub(super) fn until_end_of(&mut self, child: &mut Child) -> io::Result<ExitStatus> {
        child.wait()
    }
}
