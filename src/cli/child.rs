//! Starts the program of `run` or `browse`, and turns its end into an exit status as a shell would.

#[cfg_attr(windows, path = "child/relay_windows.rs")]
mod relay;

use std::io;
use std::process::{Command, ExitCode, ExitStatus};

pub(crate) use self::relay::Relay;
use crate::exit::Exit;
use crate::serve;

pub(crate) fn run(command: &mut Command, relay: &mut Relay) -> Result<ExitCode, Exit> {
    if let Some(signal) = relay.already_received() {
        return Ok(of_signal(signal));
    }
    let mut child = command
        .spawn()
        .map_err(|error| cannot_start(command, &error))?;
    // Only now, or the command would inherit it: `select` fails on descriptors past 1,023.
    serve::allow_many_connections();
    let status = relay
        .until_end_of(&mut child)
        .map_err(|error| Exit::failure(format_args!("cannot wait for the command: {error}")))?;
    Ok(of_status(status))
}

fn cannot_start(command: &Command, error: &io::Error) -> Exit {
    let program = command.get_program();
    let is_there = std::path::Path::new(program).is_file();
    let is_path = program.to_string_lossy().contains(std::path::is_separator);
    let (status, why) = match error.kind() {
        io::ErrorKind::NotFound if !is_path => (127, "there is no such command on PATH".into()),
        io::ErrorKind::NotFound if is_there => (127, "its interpreter was not found".into()),
        io::ErrorKind::NotFound => (127, "there is no such file".into()),
        _ => (126, error.to_string()),
    };
    Exit::new(status, format_args!("cannot run {program:?}: {why}"))
}

fn of_status(status: ExitStatus) -> ExitCode {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return of_signal(signal);
    }
    status.code().map_or(ExitCode::FAILURE, of_number)
}

fn of_signal(signal: i32) -> ExitCode {
    of_number(128 + signal)
}

/// Windows has wider statuses, and cutting one short could turn it into a success.
fn of_number(status: i32) -> ExitCode {
    u8::try_from(status).unwrap_or(u8::MAX).into()
}
