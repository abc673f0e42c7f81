//! Handling of the `MOCK_ASAP_*` environment variables that clap does not provide.

use std::env::{self, VarError};
use std::path::PathBuf;

use clap::Command;

use crate::exit::ExitError;

/// Treats an empty variable as unset, since compose files often leave them empty.
pub(super) fn ignore_empty(command: Command) -> Command {
    command
        .mut_args(|arg| match arg.get_env().and_then(env::var_os) {
            Some(value) if value.is_empty() => arg.env(None),
            _ => arg,
        })
        .mut_subcommands(ignore_empty)
}

/// Reads `MOCK_ASAP_RULES` by hand: clap would also split the command line's paths at commas.
pub(super) fn rules_or_default(given: &[PathBuf]) -> Result<Vec<PathBuf>, ExitError> {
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
        Err(error) => Err(ExitError::usage(format_args!("MOCK_ASAP_RULES: {error}"))),
    }
}
