//! What clap does not do for the `MOCK_ASAP_*` variables.

use std::env::{self, VarError};
use std::path::PathBuf;

use clap::Command;

use crate::exit::Exit;

/// A variable that is set but empty, as compose files leave them, counts as unset.
pub(super) fn ignore_empty(command: Command) -> Command {
    command
        .mut_args(|arg| match arg.get_env().and_then(env::var_os) {
            Some(value) if value.is_empty() => arg.env(None),
            _ => arg,
        })
        .mut_subcommands(ignore_empty)
}

/// Read here because clap would split the paths on the command line at their commas too.
pub(super) fn rules_or_default(given: &[PathBuf]) -> Result<Vec<PathBuf>, Exit> {
    if !given.is_empty() {
        return Ok(given.to_vec());
    }
    match env::var("MOCK_ASAP_RULES") {
        Ok(list) => {
            let paths = list.split(',').map(str::trim);
            Ok(paths
                .filter(|path| !path.is_empty())
                .map(PathBuf::from)
                .collect())
        }
        Err(VarError::NotPresent) => Ok(Vec::new()),
        Err(error) => Err(Exit::usage(format_args!("MOCK_ASAP_RULES: {error}"))),
    }
}
