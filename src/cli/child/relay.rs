//! Forwards signals to the child process.
//!
//! The child stays in this process's group, so that it can read the terminal and job control treats
//! both as one job. So it already receives the signals that the terminal sends. To tell those from
//! a `kill`, we need the signal's sender, which Tokio does not expose.

use std::io;
use std::process::{Child, ExitStatus};
use std::thread;

use rustix::io::retry_on_intr;
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, getpgid, getpgrp, kill_process, waitid};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithOrigin;
use signal_hook::low_level::siginfo::Origin;

const RELAYED: [i32; 6] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2];

pub(crate) struct SignalRelay(SignalsInfo<WithOrigin>);

impl SignalRelay {
    pub(crate) fn listen() -> io::Result<Self> {
        // Leave ignored signals (as under `nohup`) without a handler, so the child ignores them
        // too.
        let ignored = ignored_signals().unwrap_or(0);
        let handled = RELAYED
            .into_iter()
            .filter(|signal| ignored & (1 << (signal - 1)) == 0);
        // If SIGCHLD stayed ignored, the system would discard the child's exit status.
        SignalsInfo::new(handled.chain([SIGCHLD])).map(Self)
    }

    /// A signal that arrived before the child was started.
    pub(super) fn pending_signal(&mut self) -> Option<i32> {
        let mut signals = self.0.pending().map(|origin| origin.signal);
        signals.find(|signal| RELAYED.contains(signal))
    }

    pub(super) fn forward_until_exit(&mut self, child: &mut Child) -> io::Result<ExitStatus> {
        let (pid, handle) = (Pid::from_child(child), self.0.handle());
        // The child has inherited the ignored signals, but may install handlers, so forward all.
        for signal in RELAYED {
            handle.add_signal(signal)?;
        }
        thread::scope(|scope| {
            let relay = || self.0.forever().for_each(|origin| forward(&origin, pid));
            thread::Builder::new().spawn_scoped(scope, relay)?;
            // Do not reap the child until forwarding stops, or another process could reuse its id.
            let options = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
            let ended = retry_on_intr(|| waitid(WaitId::Pid(pid), options));
            handle.close();
            io::Result::Ok(ended?)
        })?;
        child.wait()
    }
}

fn forward(origin: &Origin, child: Pid) {
    let is_keystroke = matches!(origin.signal, SIGINT | SIGQUIT) && origin.process.is_none();
    let child_received_it = is_keystroke && getpgid(Some(child)) == Ok(getpgrp());
    if RELAYED.contains(&origin.signal)
        && !child_received_it
        && let Some(signal) = Signal::from_named_raw(origin.signal)
    {
        let _ = kill_process(child, signal);
    }
}

/// The ignored signals as a mask, with bit 0 for signal 1. Only Linux offers this without
/// `sigaction`.
fn ignored_signals() -> Option<u128> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    u128::from_str_radix(mask?.trim(), 16).ok()
}
