//! Measures mock-asap beside a floor and its peers. `bench/run` starts it, and
//! `docs/reference/performance.md` gives the method.

mod contender;
mod error;
mod fixtures;
mod growth;
mod harness;
mod isolate;
mod load;
mod options;
mod process;
mod report;
mod scopes;
mod soak;
mod startup;
mod throughput;
mod upstream;
mod usage;
mod work;

use std::process::ExitCode;

use clap::Parser;
use tokio::signal::unix::{SignalKind, signal};

use crate::contender::Contender;
use crate::error::HarnessError;
use crate::harness::Harness;
use crate::options::{Options, Part, cli_name};
use crate::report::Report;

type Error = Box<dyn std::error::Error + Send + Sync>;
type Result<T> = std::result::Result<T, Error>;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    // Dropping the run ends its processes and removes its scratch folder.
    let outcome = tokio::select! {
        biased;
        outcome = interruption() => outcome,
        outcome = run(Options::parse()) => outcome,
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

async fn interruption() -> Result<()> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    tokio::select! {
        _ = interrupt.recv() => Err(HarnessError::Interrupted.into()),
        _ = terminate.recv() => Err(HarnessError::Terminated.into()),
    }
}

async fn run(options: Options) -> Result<()> {
    if options.list_parts {
        for part in options.parts() {
            println!("{}", cli_name(&part));
        }
        return Ok(());
    }
    if options.list_contenders {
        options
            .contenders
            .iter()
            .for_each(|contender| println!("{contender}"));
        return Ok(());
    }
    let harness = Harness::new(options).await?;
    let mut report = Report::new(&harness.options)?;
    let has_mock_asap = harness.options.contenders.contains(&Contender::MockAsap);
    for part in harness.options.parts() {
        eprintln!("==> {part:?}");
        let outcome = match part {
            Part::Throughput => throughput::measure(&harness, &mut report).await,
            Part::Startup => startup::measure(&harness, &mut report).await,
            _ if !has_mock_asap => Ok(()),
            Part::Journal => growth::journal(&harness, &mut report).await,
            Part::Stubs => growth::stubs(&harness, &mut report).await,
            Part::Isolate => isolate::measure(&harness, &mut report).await,
            Part::Scopes => scopes::measure(&harness, &mut report).await,
            Part::Transfer => soak::transfer::measure(&harness, &mut report).await,
            Part::Open => soak::connections::open(&harness, &mut report).await,
            Part::Abrupt => soak::abrupt::measure(&harness, &mut report).await,
            Part::Delayed => soak::connections::delayed(&harness, &mut report).await,
        };
        if let Err(error) = outcome {
            report.failures.push(format!("{part:?}: {error}"));
        }
    }
    report.publish(&harness.options.out)?;
    match report.failures.len() {
        0 => Ok(()),
        count => Err(HarnessError::MeasurementsFailed(count).into()),
    }
}
