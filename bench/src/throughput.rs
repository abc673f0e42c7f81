//! Runs the works in short rounds, turn by turn, so that a noisy spell falls on all contenders.

use std::process::{Child, Command};
use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::Result;
use crate::contender::Contender;
use crate::lab::Lab;
use crate::load::{Load, Sample};
use crate::options::spelling;
use crate::process::Process;
use crate::report::{Cell, Report};
use crate::work::Work;

pub(crate) async fn measure(lab: &Lab, report: &mut Report) -> Result<()> {
    let mut entries = enter(lab).await?;
    warm_up(lab, &mut entries).await;
    let profilers = attach(lab, &entries)?;
    // Downloads come last, since they leave some peers with a gigabyte to collect.
    for downloads in [false, true] {
        for round in 0..lab.options.rounds {
            for entry in &mut entries {
                if (entry.work == Work::Download) == downloads && round < entry.most_rounds() {
                    let sample = entry.run(lab.options.seconds).await;
                    entry.samples.extend(sample);
                }
            }
        }
    }
    for entry in entries {
        let why_not = entry.proxy.err();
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
    dismiss(profilers).await
}

/// One contender on one work.
struct Entry {
    work: Work,
    contender: Contender,
    load: Load,
    /// Or why it is out.
    proxy: std::result::Result<Rc<Process>, String>,
    samples: Vec<Sample>,
}

impl Entry {
    async fn run(&mut self, time: Duration) -> Option<Sample> {
        let proxy = self.proxy.as_ref().ok()?;
        let outcome = match self.work {
            Work::Download => self.load.run_times(proxy, 1).await,
            _ => self.load.run_for(proxy, time).await,
        };
        let name = format!("{:<12} {:<9}", spelling(&self.work), self.contender.title());
        match &outcome {
            Ok(sample) => eprintln!(
                "{name} {:>10.1} µs CPU {:>8.0}/s",
                sample.cpu_us_per_request, sample.requests_per_second
            ),
            Err(error) => {
                eprintln!("{name} failed: {error}");
                self.proxy = Err(format!("failed: {error}"));
            }
        }
        outcome.ok()
    }

    fn most_rounds(&self) -> u32 {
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

async fn enter(lab: &Lab) -> Result<Vec<Entry>> {
    let mut entries: Vec<Entry> = Vec::new();
    for work in lab.options.works() {
        for &contender in lab
            .options
            .contenders
            .iter()
            .filter(|contender| contender.enters(work))
        {
            let sharer = entries
                .iter()
                .find(|entry| entry.shares_process_with(contender, work));
            let proxy = match (contender.why_unable(work), sharer) {
                (Some(reason), _) => Err(reason.to_owned()),
                (None, Some(sharer)) => sharer.proxy.clone(),
                (None, None) => {
                    let started = contender.start(lab, &work.setup()).await;
                    started
                        .map(Rc::new)
                        .map_err(|error| format!("failed: {error}"))
                }
            };
            entries.push(Entry {
                work,
                contender,
                load: work.load(lab)?,
                proxy,
                samples: Vec::new(),
            });
        }
    }
    Ok(entries)
}

/// A shared process divides its warm-up among its works.
async fn warm_up(lab: &Lab, entries: &mut [Entry]) {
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
            lab.options.warm_up.unwrap_or(contender.warm_up()) / sharers.count().max(1) as u32;
        warmed[index].run(time).await;
    }
    eprintln!("measuring");
}

fn attach(lab: &Lab, entries: &[Entry]) -> Result<Vec<Child>> {
    let mut profilers = Vec::new();
    for entry in entries
        .iter()
        .filter(|entry| entry.contender == Contender::MockAsap)
    {
        if let (Some(command), Ok(proxy)) = (&lab.options.attach, &entry.proxy) {
            let mut shell = Command::new("sh");
            shell
                .env("PID", proxy.id().to_string())
                .env("WORK", spelling(&entry.work));
            profilers.push(shell.args(["-c", command]).spawn()?);
        }
    }
    Ok(profilers)
}

/// A profiler ends by itself once its subject has, but needs time to write its file.
async fn dismiss(profilers: Vec<Child>) -> Result<()> {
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
