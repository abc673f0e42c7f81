//! `mock-asap run`: a proxy that lives as long as one command.

mod blocked;
mod bundle;
mod environment;

use std::process::{Command, ExitCode};
use std::sync::Arc;

use self::blocked::BlockedRequests;
use self::bundle::Bundle;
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
    // Created before the bundle and dropped after it, so that a signal cannot leave it behind.
    let mut relay = SignalRelay::listen().map_err(ExitError::failure)?;
    let bundle = Bundle::write(proxy.ca_pem(), |warning| logger.warning(warning))?;
    logger.flush();

    let mut command = Command::new(program);
    command.args(arguments);
    environment::set_proxy_variables(&proxy, bundle.path(), &mut command);
    let status = child::run(&mut command, &mut relay);

    drop((proxy, bundle));
    logger.flush();
    blocked.report(options.proxy.log.log_format);
    status
}
