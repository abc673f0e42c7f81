//! Node's clients, most of which ignore the proxy variables.

use std::io;
use std::process::Command;

use super::environment::Setup;

pub(super) fn configure(_command: &mut Command, _setup: &Setup<'_>) -> io::Result<()> {
    Ok(())
}
