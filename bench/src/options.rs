//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Parser, ValueEnum};

use crate::contender::Contender;
use crate::work::Work;

/// Measures mock-asap beside a floor and its peers, on loopback
#[derive(Parser)]
#[command(bin_name = "bench/run")]
pub(crate) struct Options {
    /// The parts to run [default: all; with --works, throughput]
    #[arg(value_delimiter = ',')]
    parts: Vec<Part>,
    /// Run the soak: the parts transfer, open, abrupt and delayed
    #[arg(long)]
    soak: bool,
    /// The works of the throughput part [default: all]
    #[arg(short, long, value_delimiter = ',')]
    works: Vec<Work>,
    /// The proxies to measure
    #[arg(short, long, value_delimiter = ',', default_values_t = Contender::value_variants().to_vec())]
    pub(crate) contenders: Vec<Contender>,
    /// Rounds for each work; peers run at most three
    #[arg(short, long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..=100))]
    pub(crate) rounds: u32,
    /// The length of a round, in seconds
    #[arg(short, long, default_value = "1", value_parser = parse_seconds)]
    pub(crate) seconds: Duration,
    /// Seconds of warm-up for each process [default: 0.5 to 60, by contender]
    #[arg(long, value_parser = parse_seconds)]
    pub(crate) warm_up: Option<Duration>,
    /// Divide the sizes and counts outside the rounds by this, to try the harness out
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1000))]
    pub(crate) shrink: u16,
    /// A shell command to start on each warmed-up mock-asap, with $PID and $WORK set
    #[arg(long, value_name = "COMMAND")]
    pub(crate) attach: Option<String>,
    /// The folder for results.json, table.md and chart.svg
    #[arg(long, default_value = "target/bench/results")]
    pub(crate) out: PathBuf,
    /// The binary to measure [default: a release build of this checkout]
    #[arg(
        long,
        env = "MOCK_ASAP_BIN",
        default_value = "target/release/mock-asap",
        hide_default_value = true
    )]
    pub(crate) mock_asap: PathBuf,
    /// Tells bench/run whether to install what the npm package needs.
    #[arg(long, hide = true)]
    pub(crate) list_parts: bool,
    /// Tells bench/run what to install.
    #[arg(long, hide = true)]
    pub(crate) list_contenders: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Part {
    /// Requests a second, p99 and CPU time for each work
    Throughput,
    /// From exec to the first stubbed HTTPS response, and idle memory
    Startup,
    /// Memory as the journal fills
    Journal,
    /// Adding and loading many stubs
    Stubs,
    /// What `run --isolate` adds to the start and to a 1 GB download
    Isolate,
    /// Making a scope, giving it a stub and ending it, through the npm package
    Scopes,
    /// Peak memory with 1 GB up and 1 GB down
    Transfer,
    /// 5,000 open connections
    Open,
    /// 100,000 connections that end abruptly
    Abrupt,
    /// Latency beside 5,000 delayed responses
    Delayed,
}

impl Options {
    pub(crate) fn parts(&self) -> Vec<Part> {
        let mut parts = self.parts.clone();
        if self.soak {
            parts.extend([Part::Transfer, Part::Open, Part::Abrupt, Part::Delayed]);
        }
        match (parts.is_empty(), self.works.is_empty()) {
            (true, true) => Part::value_variants().to_vec(),
            (true, false) => vec![Part::Throughput],
            (false, _) => parts,
        }
    }

    pub(crate) fn works(&self) -> Vec<Work> {
        let is_wanted = |work: &Work| self.works.is_empty() || self.works.contains(work);
        Work::value_variants()
            .iter()
            .copied()
            .filter(is_wanted)
            .collect()
    }

    pub(crate) fn scaled(&self, count: usize) -> usize {
        count.div_ceil(self.shrink.into())
    }
}

/// How a value is spelled on the command line.
pub(crate) fn cli_name(value: &impl ValueEnum) -> String {
    let value = value.to_possible_value().unwrap_or_default();
    value.get_name().to_owned()
}

#[derive(Debug, thiserror::Error)]
#[error("expected seconds, from 0.01 to 600")]
struct SecondsError;

fn parse_seconds(text: &str) -> Result<Duration, SecondsError> {
    match text.parse() {
        Ok(seconds @ 0.01..=600.0) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err(SecondsError),
    }
}
