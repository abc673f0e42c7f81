//! `mock-asap run`: a proxy that lives as long as one command.

mod blocked;
mod bundle;
mod curl;
mod environment;
mod git;
mod idle;
#[cfg_attr(not(target_os = "linux"), path = "run/isolate_unsupported.rs")]
mod isolate;
mod java;
mod node;
mod python;
mod rc_file;
mod run_dir;
mod traffic;
mod wget;

use std::process::{Command, ExitCode};
use std::sync::Arc;

use self::bundle::Bundle;
use self::environment::Setup;
use self::isolate::Isolation;
pub(crate) use self::isolate::run_if_helper;
use self::run_dir::RunDir;
use self::traffic::Traffic;
use crate::args::RunCommand;
use crate::child::{self, SignalRelay};
use crate::exit::ExitError;
use crate::{block_on, serve};

const FREE_PORT: u16 = 0;

pub(crate) fn run(options: &RunCommand) -> Result<ExitCode, ExitError> {
    let Some((program, arguments)) = options.command.split_first() else {
        return Err(ExitError::usage("give a command to run, after --"));
    };
    if !options.isolate && !options.host_port.is_empty() {
        return Err(ExitError::usage(
            "--host-port needs --isolate; without it, the command has this machine's ports already",
        ));
    }
    let traffic = Arc::new(Traffic::default());
    let watcher = traffic.clone();
    let (proxy, logger) = block_on(serve::start(&options.proxy, FREE_PORT, move |line| {
        watcher.watch(line)
    }))?;
    let (internals, runtime) = proxy.internals();
    runtime.spawn(internals.clone().close_idle_loopback_connections());
    if internals.config.block_unmatched {
        traffic.count_blocked(options.strict);
    } else if options.strict {
        logger
            .warning("no request can be blocked, so none can fail --strict; add --unmatched block");
    }
    // Created before the folder and dropped after it, so that a signal cannot leave it behind.
    let mut relay = SignalRelay::listen().map_err(ExitError::failure)?;
    let dir = RunDir::create().map_err(cannot_write)?;
    let bundle = Bundle::write(&dir, proxy.ca_pem(), |warning| logger.warning(warning))
        .map_err(cannot_write)?;

    let isolate = || Isolation::start(&proxy, &dir, &bundle, &options.host_port);
    let isolation = options.isolate.then(isolate).transpose()?;

    let mut command = match &isolation {
        Some(isolation) => isolation.command(program),
        None => Command::new(program),
    };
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

    if options.strict || !traffic.has_request() {
        idle::wait_until_idle(runtime);
    }
    drop((proxy, dir, isolation));
    logger.flush();
    Ok(traffic.finish(options, status?))
}

fn cannot_write(error: std::io::Error) -> ExitError {
    ExitError::failure(format_args!(
        "cannot write the command's settings to the temporary folder: {error}"
    ))
}
