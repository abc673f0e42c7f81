//! Measures mock-asap beside a floor and its peers. `bench/run` starts it, and
//! `docs/performance.md` gives the method.

mod contender;
mod fixtures;
mod growth;
mod lab;
mod load;
mod options;
mod origin;
mod process;
mod report;
mod soak;
mod startup;
mod throughput;
mod usage;
mod work;

use std::process::ExitCode;

use clap::Parser;
use tokio::signal::unix::{SignalKind, signal};

use crate::contender::Contender;
use crate::lab::Lab;
use crate::options::{Options, Part};
use crate::report::Report;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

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
        _ = interrupt.recv() => Err("interrupted".into()),
        _ = terminate.recv() => Err("terminated".into()),
    }
}

async fn run(options: Options) -> Result<()> {
    if options.list_contenders {
        options
            .contenders
            .iter()
            .for_each(|contender| println!("{contender}"));
        return Ok(());
    }
    let lab = Lab::new(options).await?;
    let mut report = Report::new(&lab.options)?;
    let has_mock_asap = lab.options.contenders.contains(&Contender::MockAsap);
    for part in lab.options.parts() {
        eprintln!("==> {part:?}");
        let outcome = match part {
            Part::Throughput => throughput::measure(&lab, &mut report).await,
            Part::Startup => startup::measure(&lab, &mut report).await,
            _ if !has_mock_asap => Ok(()),
            Part::Journal => growth::journal(&lab, &mut report).await,
            Part::Stubs => growth::stubs(&lab, &mut report).await,
            Part::Transfer => soak::transfer::measure(&lab, &mut report).await,
            Part::Open => soak::crowd::open(&lab, &mut report).await,
            Part::Abrupt => soak::abrupt::measure(&lab, &mut report).await,
            Part::Delayed => soak::crowd::delayed(&lab, &mut report).await,
        };
        if let Err(error) = outcome {
            report.failures.push(format!("{part:?}: {error}"));
        }
    }
    report.publish(&lab.options.out)?;
    match report.failures.len() {
        0 => Ok(()),
        count => Err(format!("{count} of the measurements failed").into()),
    }
}
