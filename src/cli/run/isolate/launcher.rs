//! The process that joins the keeper's namespaces, and then becomes the command.
//!
//! It keeps its process id and its parent, so signals, the terminal and the exit status work as they
//! do without isolation.

use std::ffi::{OsStr, OsString};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::{fs, io};

use rustix::process::{Signal, set_parent_process_death_signal};
use rustix::thread::move_into_link_name_space;

use super::mounts::{self, Mount};
use super::{IsolateError, Keeper};
use crate::child;
use crate::exit::ExitError;

pub(super) const NAME: &str = "mock-asap: launcher";

/// The arguments are the keeper's process id, its network's id, the source and the target of each
/// mount, `--`, and then the command.
pub(super) fn command(keeper: &Keeper, mounts: &[Mount], program: &OsStr) -> Command {
    let mut command = super::helper_command(NAME);
    command
        .args([keeper.pid.to_string(), keeper.network_id.to_string()])
        .args(
            mounts
                .iter()
                .flat_map(|mount| [&mount.source, &mount.target]),
        )
        .args(["--".as_ref(), program]);
    command
}

/// The launcher's `main`, which returns only if the command could not be started.
pub(super) fn main(mut arguments: impl Iterator<Item = OsString>) -> ExitError {
    let settings: Vec<_> = arguments
        .by_ref()
        .take_while(|argument| argument != "--")
        .collect();
    let ([keeper, network_id, paths @ ..], Some(program)) = (&settings[..], arguments.next())
    else {
        return ExitError::usage("only `mock-asap run --isolate` starts the launcher");
    };
    let mounts = paths
        .as_chunks()
        .0
        .iter()
        .map(|[source, target]| Mount::new(source, target));
    let entered = enter(keeper, network_id).map_err(IsolateError::Enter);
    if let Err(error) = entered.and_then(|()| mounts::apply(mounts)) {
        return error.into();
    }
    // The keeper ends the command if `run` is killed. This covers the case that both are.
    let _ = set_parent_process_death_signal(Some(Signal::KILL));
    let mut command = Command::new(program);
    let error = command.args(arguments).exec();
    child::spawn_error(&command, &error)
}

fn enter(keeper: &OsStr, network_id: &OsStr) -> io::Result<()> {
    let own_id = |kind| fs::metadata(format!("/proc/self/ns/{kind}")).map(|found| found.ino());
    for kind in ["user", "net"] {
        let namespace = fs::File::open(format!("/proc/{}/ns/{kind}", keeper.display()))?;
        if namespace.metadata()?.ino() != own_id(kind)? {
            move_into_link_name_space(namespace.as_fd(), None)?;
        }
    }
    // If /proc belongs to another PID namespace, that process was not the keeper.
    match own_id("net")?.to_string().as_str() == network_id {
        true => Ok(()),
        false => Err(io::Error::other(
            "/proc shows another process in the keeper's place",
        )),
    }
}
