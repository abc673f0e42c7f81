//! Serving: the command with no subcommand.

use std::process::ExitCode;
use std::{io, thread};

use mock_asap::{LogLine, MockProxy};

use crate::args::{DEFAULT_PORT, ProxyOptions};

use crate::exit::{ExitError, print};
use crate::logger::Logger;
use crate::signals::StopSignals;
use crate::{ca, verbose};

pub(crate) async fn serve(
    options: ProxyOptions,
    exit_with_stdin: bool,
) -> Result<ExitCode, ExitError> {
    let mut stop = StopSignals::listen().map_err(ExitError::failure)?;
    raise_open_file_limit();
    let (proxy, logger) = start(&options, DEFAULT_PORT, |_| ()).await?;
    if !options.log.quiet {
        logger.notice(&format!("inspector: {}/__mock/", proxy.url()));
        logger.flush();
    }
    for address in proxy.addresses() {
        print(format_args!("listening on http://{address}"))?;
    }
    tokio::select! {
        () = stop.next() => {}
        closed = stdin_closed(), if exit_with_stdin => closed.map_err(ExitError::failure)?,
    }
    drop(proxy);
    logger.flush();
    Ok(ExitCode::SUCCESS)
}

/// Reads on a plain thread, because the runtime's shutdown would wait for a blocked read.
async fn stdin_closed() -> io::Result<()> {
    let (open, closed) = tokio::sync::oneshot::channel::<()>();
    thread::Builder::new().spawn(move || {
        // Treat a read error as closed input.
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        drop(open);
    })?;
    let _ = closed.await;
    Ok(())
}

/// Raises the open-file limit, as the usual 1,024 allows only about 500 connections. Best effort.
pub(crate) fn raise_open_file_limit() {
    let _ = rlimit::increase_nofile_limit(1 << 20);
}

/// Starts the proxy and its logger. `watch` gets every log line, even with `--quiet`.
pub(crate) async fn start(
    options: &ProxyOptions,
    default_port: u16,
    watch: impl Fn(&LogLine<'_>) + Send + Sync + 'static,
) -> Result<(MockProxy, Logger), ExitError> {
    // Export before listening, so that the file exists once the health check passes.
    if let Some(file) = &options.export_ca {
        ca::export(&options.ca, file)?;
    }
    let logger = Logger::start(options.log).map_err(ExitError::failure)?;
    if options.log.verbose {
        verbose::start(logger.clone(), options.log.log_format).map_err(ExitError::failure)?;
    }
    let sink = logger.clone();
    let proxy = options
        .builder(default_port)?
        .log(move |line| {
            watch(line);
            sink.line(line);
        })
        .start_without_printing()
        .await?;
    if let Some(token) = proxy.token().filter(|_| options.access.token.is_none()) {
        logger.notice(&format!("control API token: {token}"));
    }
    // Flush, so that the start-up log is complete before the `listening` line is printed.
    logger.flush();
    Ok((proxy, logger))
}
