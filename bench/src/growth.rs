//! How mock-asap's memory grows with requests, and its time with stubs.

use std::time::Instant;

use crate::contender::{Contender, Setup};
use crate::fixtures::Stub;
use crate::lab::Lab;
use crate::load::{Connection, Route, bounded};
use crate::report::{Report, Target, grouped, median};
use crate::startup::time_to_answer;
use crate::work::Work;
use crate::{Result, usage};

pub(crate) async fn journal(lab: &Lab, report: &mut Report) -> Result<()> {
    let proxy = Contender::MockAsap
        .start(lab, &Work::HttpsStub.setup())
        .await?;
    let load = Work::HttpsStub.load(lab)?;
    let (mut sent, mut sizes) = (0, Vec::new());
    // The journal holds 10,000 requests.
    for total in [5_000, 20_000, 100_000, 300_000].map(|count| lab.options.shrunk(count)) {
        load.run_times(&proxy, total - sent).await?;
        sent = total;
        let size = usage::resident_megabytes(&proxy)?;
        report.figure(
            format!("Memory after {} requests", grouped(total)),
            size,
            "MB",
            None,
        );
        sizes.push(size);
    }
    let name = "Memory after the last over memory after the second";
    report.figure(name, sizes[3] / sizes[1], "×", Some(Target::AtMost(1.1)));
    Ok(())
}

pub(crate) async fn stubs(lab: &Lab, report: &mut Report) -> Result<()> {
    series(lab, report, "Adding stubs one by one", 10_000, add).await?;
    series(
        lab,
        report,
        "Starting with a file of stubs",
        100_000,
        start_with,
    )
    .await
}

/// Times three sizes. From the first to the last, the time per stub stays the same if growth is
/// linear, and rises fourfold if it is quadratic.
async fn series(
    lab: &Lab,
    report: &mut Report,
    name: &str,
    largest: usize,
    milliseconds: impl AsyncFn(&Lab, usize) -> Result<f64>,
) -> Result<()> {
    let counts = [4, 2, 1].map(|divisor| lab.options.shrunk(largest / divisor));
    let mut times = counts.map(|_| Vec::new());
    for _ in 0..lab.options.rounds.min(3) {
        for (count, times) in counts.iter().zip(&mut times) {
            times.push(milliseconds(lab, *count).await?);
        }
    }
    let times = times.map(median);
    for (count, time) in counts.into_iter().zip(times) {
        report.figure(format!("{name}: {}", grouped(count)), time, "ms", None);
    }
    let ratio = (times[2] / counts[2] as f64) / (times[0] / counts[0] as f64);
    let name = format!("{name}: time per stub, most over fewest");
    report.figure(name, ratio, "×", Some(Target::AtMost(1.5)));
    Ok(())
}

async fn add(lab: &Lab, count: usize) -> Result<f64> {
    let proxy = Contender::MockAsap
        .start(lab, &Work::HttpsStub.setup())
        .await?;
    let mut control = Connection::open(proxy.port, &Route::direct(proxy.port)).await?;
    let start = Instant::now();
    bounded(async {
        for number in 1..=count {
            control
                .create("/__mock/stubs", &Stub::numbered(number).as_rule())
                .await?;
        }
        Ok(())
    })
    .await?;
    // Inside the timing, in case work was put off until the first request.
    time_to_answer(&proxy, count).await?;
    Ok(start.elapsed().as_secs_f64() * 1e3)
}

async fn start_with(lab: &Lab, stubs: usize) -> Result<f64> {
    let setup = Setup {
        stubs,
        ..Work::HttpsStub.setup()
    };
    time_to_answer(&Contender::MockAsap.start(lab, &setup).await?, stubs - 1).await
}
