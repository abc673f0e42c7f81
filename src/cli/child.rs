//! Runs the child process of `run` or `browse`, and reports its exit status as a shell would.

#[cfg_attr(windows, path = "child/relay_windows.rs")]
mod relay;

use std::io;
use std::process::{Command, ExitCode, ExitStatus};

pub(crate) use self::relay::SignalRelay;
use crate::exit::ExitError;
use crate::serve;

pub(crate) fn run(command: &mut Command, relay: &mut SignalRelay) -> Result<ExitCode, ExitError> {
    if let Some(signal) = relay.pending_signal() {
        return Ok(exit_code_of_signal(signal));
    }
    let mut child = command
        .spawn()
        .map_err(|error| spawn_error(command, &error))?;
    // Raise the file limit only after the spawn, so that the command does not inherit it: `select`
    // fails on descriptors above 1,023.
    serve::raise_open_file_limit();
    let status = relay.forward_until_exit(&mut child).map_err(|error| {
        ExitError::failure(format_args!("cannot wait for the command: {error}"))
    })?;
    Ok(exit_code_of_status(status))
}

pub(crate) fn spawn_error(command: &Command, error: &io::Error) -> ExitError {
    let program = command.get_program();
    let exists = std::path::Path::new(program).is_file();
    let is_path = program.to_string_lossy().contains(std::path::is_separator);
    let (status, reason) = match error.kind() {
        io::ErrorKind::NotFound if !is_path => (127, "there is no such command on PATH".into()),
        io::ErrorKind::NotFound if exists => (127, "its interpreter was not found".into()),
        io::ErrorKind::NotFound => (127, "there is no such file".into()),
        _ => (126, error.to_string()),
    };
    ExitError::new(status, format_args!("cannot run {program:?}: {reason}"))
}

fn exit_code_of_status(status: ExitStatus) -> ExitCode {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return exit_code_of_signal(signal);
    }
    status.code().map_or(ExitCode::FAILURE, exit_code_of_number)
}

fn exit_code_of_signal(signal: i32) -> ExitCode {
    exit_code_of_number(128 + signal)
}

/// Windows statuses are wider than a byte, and truncating one could turn a failure into a success.
fn exit_code_of_number(status: i32) -> ExitCode {
    u8::try_from(status).unwrap_or(u8::MAX).into()
}
