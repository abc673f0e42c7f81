//! `mock-asap run`: a proxy that lives as long as one command.

mod blocked;
mod bundle;
mod environment;

use std::process::{Command, ExitCode};
use std::sync::Arc;

use self::blocked::Blocked;
use self::bundle::Bundle;
use crate::args::RunCommand;
use crate::child::{self, Relay};
use crate::exit::Exit;
use crate::{block_on, serve};

const FREE_PORT: u16 = 0;

pub(crate) fn run(options: &RunCommand) -> Result<ExitCode, Exit> {
    let Some((program, arguments)) = options.command.split_first() else {
        return Err(Exit::usage("give a command to run, after --"));
    };
    let blocked = Arc::new(Blocked::default());
    let tally = blocked.clone();
    let (proxy, logger) = block_on(serve::start(&options.proxy, FREE_PORT, move |line| {
        tally.note(line)
    }))?;
    // Made first and dropped last, so that no signal leaves the bundle behind.
    let mut relay = Relay::listen().map_err(Exit::failure)?;
    let bundle = Bundle::write(proxy.ca_pem(), |warning| logger.warning(warning))?;
    logger.flush();

    let mut command = Command::new(program);
    command.args(arguments);
    environment::point_at(&proxy, bundle.path(), &mut command);
    let status = child::run(&mut command, &mut relay);

    drop((proxy, bundle));
    logger.flush();
    blocked.report(options.proxy.log.log_format);
    status
}
