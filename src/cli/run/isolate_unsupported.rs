//! `run --isolate` on a system without Linux's namespaces, where it refuses to start the command.

use std::ffi::OsStr;
use std::process::{Command, ExitCode};

use mock_asap::MockProxy;

use super::bundle::Bundle;
use super::run_dir::RunDir;
use crate::exit::ExitError;

pub(super) enum Isolation {}

impl Isolation {
    pub(super) fn start(
        _: &MockProxy,
        _: &RunDir,
        _: &Bundle,
        _: &[u16],
    ) -> Result<Self, ExitError> {
        let error = "--isolate: only Linux has network namespaces, so the command was not started";
        Err(ExitError::failure(error).hint(
            "run it in a Linux VM or container, or leave out --isolate if plain `run` covers your clients",
        ))
    }

    pub(super) fn command(&self, _: &OsStr) -> Command {
        match *self {}
    }
}

pub(crate) fn run_if_helper() -> Option<Result<ExitCode, ExitError>> {
    None
}
