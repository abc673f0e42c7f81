//! The `mock-asap` command.

mod args;
mod browse;
mod ca;
mod check;
mod child;
mod convert;
mod exit;
mod health;
mod logger;
mod run;
mod serve;
mod signals;
mod verbose;

use std::process::ExitCode;

use clap::CommandFactory;

use self::args::{Arguments, Command};
use self::exit::{ExitError, print};

/// The journal frees memory long after allocating it, a pattern that the system allocator is slow
/// at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let helper = run::run_if_helper();
    let result = helper.unwrap_or_else(|| run(Arguments::parse_or_exit()));
    result.unwrap_or_else(ExitError::report)
}

fn run(arguments: Arguments) -> Result<ExitCode, ExitError> {
    match arguments.command {
        None => return block_on(serve::serve(arguments.serve, arguments.exit_with_stdin)),
        Some(Command::Run(options)) => return run::run(&options),
        Some(Command::Browse(options)) => return browse::browse(&options),
        Some(Command::Check(options)) => check::check(&options)?,
        Some(Command::Convert(options)) => convert::convert(&options)?,
        Some(Command::Ca(options)) => ca::show(&options)?,
        Some(Command::Health(options)) => health::probe(&options)?,
        Some(Command::Schema) => print(mock_asap_rules::SCHEMA.trim_end())?,
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "mock-asap", &mut script);
            print(String::from_utf8_lossy(&script).trim_end())?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// The proxy has its own threads, so this runtime only waits.
fn block_on<T>(command: impl Future<Output = Result<T, ExitError>>) -> Result<T, ExitError> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    runtime.map_err(ExitError::failure)?.block_on(command)
}
