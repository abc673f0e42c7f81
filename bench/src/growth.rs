//! How mock-asap's memory grows with requests, and its time with stubs.

use std::time::Instant;

use crate::contender::{Contender, Setup};
use crate::fixtures::Stub;
use crate::harness::Harness;
use crate::load::{Connection, Route, with_timeout};
use crate::report::{Report, Target, median, with_thousands_separators};
use crate::startup::time_to_first_response;
use crate::work::Work;
use crate::{Result, usage};

pub(crate) async fn journal(harness: &Harness, report: &mut Report) -> Result<()> {
    let proxy = Contender::MockAsap
        .start(harness, &Work::HttpsStub.setup())
        .await?;
    let load = Work::HttpsStub.load(harness)?;
    let (mut sent, mut sizes) = (0, Vec::new());
    // The journal holds 10,000 requests.
    for total in [5_000, 20_000, 100_000, 300_000].map(|count| harness.options.scaled(count)) {
        load.run_times(&proxy, total - sent).await?;
        sent = total;
        let size = usage::resident_megabytes(&proxy)?;
        report.figure(
            format!("Memory after {} requests", with_thousands_separators(total)),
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

pub(crate) async fn stubs(harness: &Harness, report: &mut Report) -> Result<()> {
    series(harness, report, "Adding stubs one by one", 10_000, add).await?;
    series(
        harness,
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
    harness: &Harness,
    report: &mut Report,
    name: &str,
    largest: usize,
    milliseconds: impl AsyncFn(&Harness, usize) -> Result<f64>,
) -> Result<()> {
    let counts = [4, 2, 1].map(|divisor| harness.options.scaled(largest / divisor));
    let mut times = counts.map(|_| Vec::new());
    for _ in 0..harness.options.rounds.min(3) {
        for (count, times) in counts.iter().zip(&mut times) {
            times.push(milliseconds(harness, *count).await?);
        }
    }
    let times = times.map(median);
    for (count, time) in counts.into_iter().zip(times) {
        report.figure(
            format!("{name}: {}", with_thousands_separators(count)),
            time,
            "ms",
            None,
        );
    }
    let ratio = (times[2] / counts[2] as f64) / (times[0] / counts[0] as f64);
    let name = format!("{name}: time per stub, most over fewest");
    report.figure(name, ratio, "×", Some(Target::AtMost(1.5)));
    Ok(())
}

async fn add(harness: &Harness, count: usize) -> Result<f64> {
    let proxy = Contender::MockAsap
        .start(harness, &Work::HttpsStub.setup())
        .await?;
    let mut control = Connection::open(proxy.port, &Route::direct(proxy.port)).await?;
    let start = Instant::now();
    with_timeout(async {
        for number in 1..=count {
            control
                .create("/__mock/stubs", &Stub::numbered(number).as_rule())
                .await?;
        }
        Ok(())
    })
    .await?;
    // Inside the timing, in case work was put off until the first request.
    time_to_first_response(&proxy, count).await?;
    Ok(start.elapsed().as_secs_f64() * 1e3)
}

async fn start_with(harness: &Harness, stubs: usize) -> Result<f64> {
    let setup = Setup {
        stubs,
        ..Work::HttpsStub.setup()
    };
    time_to_first_response(
        &Contender::MockAsap.start(harness, &setup).await?,
        stubs - 1,
    )
    .await
}
