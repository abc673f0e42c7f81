//! The time from exec to the first stubbed HTTPS response, and the memory in use after it.

use std::time::Duration;

use crate::contender::Contender;
use crate::harness::Harness;
use crate::load::{Connection, PreparedRequest, Route, with_timeout};
use crate::process::Process;
use crate::report::{Report, Target, median};
use crate::work::Work;
use crate::{Result, usage};

pub(crate) async fn measure(harness: &Harness, report: &mut Report) -> Result<()> {
    let contenders = harness
        .options
        .contenders
        .iter()
        .filter(|one| **one != Contender::Floor);
    let mut entries: Vec<_> = contenders
        .map(|&one| (one, Vec::new(), Vec::new()))
        .collect();
    for round in 0..=2 * harness.options.rounds {
        for (contender, times, sizes) in &mut entries {
            // The others take seconds to start, so one run is precise enough.
            if round == 0 || matches!(contender, Contender::MockAsap | Contender::Httpmock) {
                let proxy = contender.start(harness, &Work::HttpsStub.setup()).await?;
                times.push(time_to_first_response(&proxy, 0).await?);
                tokio::time::sleep(Duration::from_millis(100)).await;
                sizes.push(usage::resident_megabytes(&proxy)?);
            }
        }
    }
    let httpmock = entries.iter().find(|entry| entry.0 == Contender::Httpmock);
    let to_beat = httpmock.map(|entry| median(entry.1.iter().copied()));
    for (contender, times, _) in &entries {
        let target = to_beat.filter(|_| !contender.is_peer()).map(Target::Under);
        let name = format!("Exec to first HTTPS answer, {}", contender.title());
        report.figure(name, median(times.iter().copied()), "ms", target);
    }
    for (contender, _, sizes) in entries {
        let target = (!contender.is_peer()).then_some(Target::Under(15.0));
        report.figure(
            format!("Idle memory, {}", contender.title()),
            median(sizes),
            "MB",
            target,
        );
    }
    Ok(())
}

/// Milliseconds from the proxy's exec until it has responded from this stub.
pub(crate) async fn time_to_first_response(proxy: &Process, stub: usize) -> Result<f64> {
    let route = Route::mocked();
    let mut connection = with_timeout(Connection::open(proxy.port, &route)).await?;
    with_timeout(connection.round_trip(&PreparedRequest::stubbed(&route, stub))).await?;
    Ok(proxy.started.elapsed().as_secs_f64() * 1e3)
}
