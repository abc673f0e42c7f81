//! Runs the works in short interleaved rounds, so that a noisy period affects all contenders alike.

use std::process::{Child, Command};
use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::Result;
use crate::contender::Contender;
use crate::harness::Harness;
use crate::load::{Load, Sample};
use crate::options::cli_name;
use crate::process::Process;
use crate::report::{Cell, Report};
use crate::work::Work;

pub(crate) async fn measure(harness: &Harness, report: &mut Report) -> Result<()> {
    let mut entries = start_entries(harness).await?;
    warm_up(harness, &mut entries).await;
    let profilers = attach_profilers(harness, &entries)?;
    // Downloads come last, since they leave some peers with a gigabyte to collect.
    for downloads in [false, true] {
        for round in 0..harness.options.rounds {
            for entry in &mut entries {
                if (entry.work == Work::Download) == downloads && round < entry.max_rounds() {
                    let sample = entry.run(harness.options.seconds).await;
                    entry.samples.extend(sample);
                }
            }
        }
    }
    for entry in entries {
        let why_not = entry.proxy.err().map(|error| error.to_string());
        if let Some(reason) = why_not.as_ref().filter(|_| !entry.contender.is_peer()) {
            report.failures.push(format!(
                "{}, {}: {reason}",
                entry.contender,
                entry.work.title()
            ));
        }
        report.cells.push(Cell::new(
            entry.work,
            entry.contender,
            entry.samples,
            why_not,
        ));
    }
    wait_for_profilers(profilers).await
}

/// One contender on one work.
struct Entry {
    work: Work,
    contender: Contender,
    load: Load,
    proxy: std::result::Result<Rc<Process>, EntryError>,
    samples: Vec<Sample>,
}

/// Why a contender has no result for a work.
#[derive(Clone, Debug, thiserror::Error)]
enum EntryError {
    /// Carries the explanation for the report.
    #[error("{0}")]
    Unsupported(&'static str),
    #[error("failed: {0}")]
    Failed(Rc<crate::Error>),
}

impl Entry {
    async fn run(&mut self, time: Duration) -> Option<Sample> {
        let proxy = self.proxy.as_ref().ok()?;
        let outcome = match self.work {
            Work::Download => self.load.run_times(proxy, 1).await,
            _ => self.load.run_for(proxy, time).await,
        };
        let name = format!("{:<12} {:<9}", cli_name(&self.work), self.contender.title());
        match outcome {
            Ok(sample) => {
                eprintln!(
                    "{name} {:>10.1} µs CPU {:>8.0}/s",
                    sample.cpu_us_per_request, sample.requests_per_second
                );
                Some(sample)
            }
            Err(error) => {
                eprintln!("{name} failed: {error}");
                self.proxy = Err(EntryError::Failed(error.into()));
                None
            }
        }
    }

    fn max_rounds(&self) -> u32 {
        match (self.contender.is_peer(), self.work) {
            (true, Work::Download) => 1,
            (true, _) | (false, Work::Download) => 3,
            (false, _) => u32::MAX,
        }
    }

    fn shares_process_with(&self, contender: Contender, work: Work) -> bool {
        self.contender == contender
            && self.proxy.is_ok()
            && contender.shares_process(self.work, work)
    }
}

async fn start_entries(harness: &Harness) -> Result<Vec<Entry>> {
    let mut entries: Vec<Entry> = Vec::new();
    for work in harness.options.works() {
        for &contender in harness
            .options
            .contenders
            .iter()
            .filter(|contender| contender.takes_part_in(work))
        {
            let sharer = entries
                .iter()
                .find(|entry| entry.shares_process_with(contender, work));
            let proxy = match (contender.unsupported_reason(work), sharer) {
                (Some(reason), _) => Err(EntryError::Unsupported(reason)),
                (None, Some(sharer)) => sharer.proxy.clone(),
                (None, None) => {
                    let started = contender.start(harness, &work.setup()).await;
                    started
                        .map(Rc::new)
                        .map_err(|error| EntryError::Failed(error.into()))
                }
            };
            entries.push(Entry {
                work,
                contender,
                load: work.load(harness)?,
                proxy,
                samples: Vec::new(),
            });
        }
    }
    Ok(entries)
}

/// A shared process divides its warm-up among its works.
async fn warm_up(harness: &Harness, entries: &mut [Entry]) {
    eprintln!("warming up");
    let mut warmed: Vec<_> = entries
        .iter_mut()
        .filter(|entry| entry.work != Work::Download)
        .collect();
    for index in 0..warmed.len() {
        let (contender, work) = (warmed[index].contender, warmed[index].work);
        let sharers = warmed
            .iter()
            .filter(|entry| entry.shares_process_with(contender, work));
        let time =
            harness.options.warm_up.unwrap_or(contender.warm_up()) / sharers.count().max(1) as u32;
        warmed[index].run(time).await;
    }
    eprintln!("measuring");
}

fn attach_profilers(harness: &Harness, entries: &[Entry]) -> Result<Vec<Child>> {
    let mut profilers = Vec::new();
    for entry in entries
        .iter()
        .filter(|entry| entry.contender == Contender::MockAsap)
    {
        if let (Some(command), Ok(proxy)) = (&harness.options.attach, &entry.proxy) {
            let mut shell = Command::new("sh");
            shell
                .env("PID", proxy.id().to_string())
                .env("WORK", cli_name(&entry.work));
            profilers.push(shell.args(["-c", command]).spawn()?);
        }
    }
    Ok(profilers)
}

/// A profiler exits when the profiled process does, but needs time to write its file.
async fn wait_for_profilers(profilers: Vec<Child>) -> Result<()> {
    let start = Instant::now();
    for mut profiler in profilers {
        while profiler.try_wait()?.is_none() {
            if start.elapsed() > Duration::from_secs(30) {
                profiler.kill()?;
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    }
    Ok(())
}
