//! Serving: the command with no subcommand.

use std::process::ExitCode;
use std::{io, thread};

use mock_asap::{LogLine, MockProxy};

use crate::args::{DEFAULT_PORT, ProxyOptions};
use crate::ca;
use crate::exit::{Exit, print};
use crate::logger::Logger;
use crate::signals::StopSignals;

pub(crate) async fn serve(options: ProxyOptions, exit_with_stdin: bool) -> Result<ExitCode, Exit> {
    let mut stop = StopSignals::listen().map_err(Exit::failure)?;
    allow_many_connections();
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
        closed = stdin_closed(), if exit_with_stdin => closed.map_err(Exit::failure)?,
    }
    drop(proxy);
    logger.flush();
    Ok(ExitCode::SUCCESS)
}

/// Reads on a thread of its own: the runtime would wait for a blocked read of its own to end.
async fn stdin_closed() -> io::Result<()> {
    let (open, closed) = tokio::sync::oneshot::channel::<()>();
    thread::Builder::new().spawn(move || {
        // Input that cannot be read is as good as closed.
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        drop(open);
    })?;
    let _ = closed.await;
    Ok(())
}

/// The usual 1,024 open files would be some 500 connections. If this fails, that limit stands.
pub(crate) fn allow_many_connections() {
    let _ = rlimit::increase_nofile_limit(1 << 20);
}

/// `watch` sees every log line, whatever is printed.
pub(crate) async fn start(
    options: &ProxyOptions,
    default_port: u16,
    watch: impl Fn(&LogLine<'_>) + Send + Sync + 'static,
) -> Result<(MockProxy, Logger), Exit> {
    // Before it listens, so that a healthy proxy means that the copy is there.
    if let Some(file) = &options.export_ca {
        ca::export(&options.ca, file)?;
    }
    let logger = Logger::start(options.log).map_err(Exit::failure)?;
    let sink = logger.clone();
    let proxy = options
        .builder(default_port)?
        .log(move |line| {
            watch(line);
            sink.line(line);
        })
        .start()
        .await?;
    if let Some(token) = proxy.token().filter(|_| options.access.token.is_none()) {
        logger.notice(&format!("control API token: {token}"));
    }
    // Whoever waits for the `listening` line can then read all that was logged at the start.
    logger.flush();
    Ok((proxy, logger))
}
