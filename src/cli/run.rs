//! `mock-asap run`: a proxy that lives as long as one command.

mod blocked;
mod bundle;
mod environment;
mod node;
mod run_dir;

use std::process::{Command, ExitCode};
use std::sync::Arc;

use self::blocked::BlockedRequests;
use self::bundle::Bundle;
use self::environment::Setup;
use self::run_dir::RunDir;
use crate::args::RunCommand;
use crate::child::{self, SignalRelay};
use crate::exit::ExitError;
use crate::{block_on, serve};

const FREE_PORT: u16 = 0;

pub(crate) fn run(options: &RunCommand) -> Result<ExitCode, ExitError> {
    let Some((program, arguments)) = options.command.split_first() else {
        return Err(ExitError::usage("give a command to run, after --"));
    };
    let blocked = Arc::new(BlockedRequests::default());
    let counts = blocked.clone();
    let (proxy, logger) = block_on(serve::start(&options.proxy, FREE_PORT, move |line| {
        counts.count_line(line)
    }))?;
    // Created before the folder and dropped after it, so that a signal cannot leave it behind.
    let mut relay = SignalRelay::listen().map_err(ExitError::failure)?;
    let dir = RunDir::create().map_err(cannot_write)?;
    let bundle = Bundle::write(&dir, proxy.ca_pem(), |warning| logger.warning(warning))
        .map_err(cannot_write)?;

    let mut command = Command::new(program);
    command.args(arguments);
    let setup = Setup {
        proxy: &proxy,
        dir: &dir,
        bundle: &bundle,
        is_isolated: options.isolate,
    };
    environment::configure(&mut command, &setup).map_err(cannot_write)?;
    logger.flush();
    let status = child::run(&mut command, &mut relay);

    drop((proxy, dir));
    logger.flush();
    blocked.report(options.proxy.log.log_format);
    status
}

fn cannot_write(error: std::io::Error) -> ExitError {
    ExitError::failure(format_args!(
        "cannot write the CA bundle to the temporary folder: {error}"
    ))
}
