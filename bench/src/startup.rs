//! The time from exec to the first stubbed HTTPS answer, and the memory held after it.

use std::time::Duration;

use crate::contender::Contender;
use crate::lab::Lab;
use crate::load::{Call, Connection, Route, bounded};
use crate::process::Process;
use crate::report::{Report, Target, median};
use crate::work::Work;
use crate::{Result, usage};

pub(crate) async fn measure(lab: &Lab, report: &mut Report) -> Result<()> {
    let entrants = lab
        .options
        .contenders
        .iter()
        .filter(|one| **one != Contender::Floor);
    let mut entries: Vec<_> = entrants.map(|&one| (one, Vec::new(), Vec::new())).collect();
    for round in 0..=2 * lab.options.rounds {
        for (contender, times, sizes) in &mut entries {
            // The others take seconds, so once is enough to place them.
            if round == 0 || matches!(contender, Contender::MockAsap | Contender::Httpmock) {
                let proxy = contender.start(lab, &Work::HttpsStub.setup()).await?;
                times.push(time_to_answer(&proxy, 0).await?);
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

/// Milliseconds from the proxy's exec until it has answered from this stub.
pub(crate) async fn time_to_answer(proxy: &Process, stub: usize) -> Result<f64> {
    let route = Route::mocked();
    let mut connection = bounded(Connection::open(proxy.port, &route)).await?;
    bounded(connection.call(&Call::stubbed(&route, stub))).await?;
    Ok(proxy.started.elapsed().as_secs_f64() * 1e3)
}
