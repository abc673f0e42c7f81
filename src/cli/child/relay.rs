//! Passes signals on to the command.
//!
//! The command stays in this process's group, so that it can read the terminal and job control
//! treats both as one. What the terminal sends therefore reaches it without help. Telling that from
//! a `kill` takes the signal's origin, which Tokio does not give.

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

pub(crate) struct Relay(SignalsInfo<WithOrigin>);

impl Relay {
    pub(crate) fn listen() -> io::Result<Self> {
        // A command inherits that a signal is ignored, as under `nohup`, unless it is handled here.
        let ignored = ignored_signals().unwrap_or(0);
        let heeded = RELAYED
            .into_iter()
            .filter(|signal| ignored & (1 << (signal - 1)) == 0);
        // Were SIGCHLD left ignored, the system would throw the command's status away.
        SignalsInfo::new(heeded.chain([SIGCHLD])).map(Self)
    }

    /// A signal that came before there was a command to pass it to.
    pub(super) fn already_received(&mut self) -> Option<i32> {
        let mut signals = self.0.pending().map(|origin| origin.signal);
        signals.find(|signal| RELAYED.contains(signal))
    }

    pub(super) fn until_end_of(&mut self, child: &mut Child) -> io::Result<ExitStatus> {
        let (pid, handle) = (Pid::from_child(child), self.0.handle());
        // The command has inherited what was ignored, and may yet choose to handle it.
        for signal in RELAYED {
            handle.add_signal(signal)?;
        }
        thread::scope(|scope| {
            let relay = || self.0.forever().for_each(|origin| pass_on(&origin, pid));
            thread::Builder::new().spawn_scoped(scope, relay)?;
            // Not reaped until the relay has stopped, so its id cannot go to another process.
            let options = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
            let ended = retry_on_intr(|| waitid(WaitId::Pid(pid), options));
            handle.close();
            io::Result::Ok(ended?)
        })?;
        child.wait()
    }
}

fn pass_on(origin: &Origin, child: Pid) {
    let is_keystroke = matches!(origin.signal, SIGINT | SIGQUIT) && origin.process.is_none();
    let has_it_already = is_keystroke && getpgid(Some(child)) == Ok(getpgrp());
    if RELAYED.contains(&origin.signal)
        && !has_it_already
        && let Some(signal) = Signal::from_named_raw(origin.signal)
    {
        let _ = kill_process(child, signal);
    }
}

/// A mask with bit 0 for signal 1. Only Linux tells this without a call to `sigaction`.
fn ignored_signals() -> Option<u128> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    u128::from_str_radix(mask?.trim(), 16).ok()
}
