//! `run --isolate`: the command gets a network of its own, and the proxy is the only way out of it.
//!
//! A process with threads cannot enter a user namespace, so this binary runs twice more. The
//! `keeper` creates the namespaces, and makes sockets in them for this process to configure and
//! listen on. The `launcher` joins them, mounts the `system_files`, and becomes the command.

mod dns;
mod error;
mod fake_addresses;
mod keeper;
mod launcher;
mod listeners;
mod mounts;
mod netlink;
mod nftables;
mod routing;
mod system_files;

use std::ffi::OsStr;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};
use std::sync::Arc;

use mock_asap::MockProxy;

use self::error::IsolateError;
use self::keeper::Keeper;
use self::mounts::Mount;
use super::bundle::Bundle;
use super::run_dir::RunDir;
use crate::exit::ExitError;

/// A network that is ready for the command. Dropping it lets the keeper exit.
pub(super) struct Isolation {
    keeper: Arc<Keeper>,
    mounts: Vec<Mount>,
}

impl Isolation {
    pub(super) fn start(
        proxy: &MockProxy,
        dir: &RunDir,
        bundle: &Bundle,
        host_ports: &[u16],
    ) -> Result<Self, ExitError> {
        let mounts =
            system_files::write(dir, bundle, proxy.ca_pem()).map_err(super::cannot_write)?;
        let keeper = Arc::new(Keeper::start(dir.path())?);
        let isolation = Self { keeper, mounts };
        let has_ipv6 = routing::configure(&isolation.keeper)?;
        let redirects = listeners::open(proxy, &isolation.keeper, host_ports, has_ipv6)?;
        nftables::install(&isolation.keeper, &redirects)?;
        Ok(isolation)
    }

    /// A command that runs `program` in this network, with the process id that it is spawned with.
    pub(super) fn command(&self, program: &OsStr) -> Command {
        launcher::command(&self.keeper, &self.mounts, program)
    }
}

impl Drop for Isolation {
    fn drop(&mut self) {
        self.keeper.stop();
    }
}

/// Does the keeper's or the launcher's work, if this process was started as one. Call it before any
/// thread is started.
pub(crate) fn run_if_helper() -> Option<Result<ExitCode, ExitError>> {
    let mut arguments = std::env::args_os();
    match arguments.next()?.to_str()? {
        keeper::NAME => Some(Ok(keeper::main(arguments))),
        launcher::NAME => Some(Err(launcher::main(arguments))),
        _ => None,
    }
}

/// This binary, with `name` as its first argument. That path works even if the file has been replaced.
fn helper_command(name: &str) -> Command {
    let mut command = Command::new("/proc/self/exe");
    command.arg0(name);
    command
}

impl From<IsolateError> for ExitError {
    fn from(error: IsolateError) -> Self {
        Self::failure(format_args!(
            "--isolate: {error}, so the command was not started"
        ))
        .hint(&error.cure())
    }
}
