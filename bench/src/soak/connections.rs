//! Thousands of HTTPS connections at once: served, or waiting for a delayed response.

use std::time::{Duration, Instant};

use serde_json::json;

use crate::contender::{Contender, Setup};
use crate::error::{HarnessError, ResponseError};
use crate::harness::Harness;
use crate::load::{Connection, Expected, PreparedRequest, Route, with_timeout};
use crate::process::Process;
use crate::report::{Report, Target, with_thousands_separators};
use crate::work::Work;
use crate::{Result, usage};

pub(crate) async fn open(harness: &Harness, report: &mut Report) -> Result<()> {
    let proxy = Contender::MockAsap
        .start(harness, &Work::HttpsStub.setup())
        .await?;
    let mut connections = with_timeout(open_connections(harness, &proxy)).await?;
    let request = PreparedRequest::stubbed(&Route::mocked(), 0);
    for _ in 0..2 {
        with_timeout(send_on_all(&mut connections, &request)).await?;
        with_timeout(receive_on_all(&mut connections, &request)).await?;
    }
    let name = format!(
        "Memory with {} connections open, each served twice",
        with_thousands_separators(connections.len())
    );
    report.figure(name, usage::resident_megabytes(&proxy)?, "MB", None);
    Ok(())
}

pub(crate) async fn delayed(harness: &Harness, report: &mut Report) -> Result<()> {
    let round = harness.options.seconds;
    let delay = round + Duration::from_secs(5);
    let respond = json!({"text": "late", "delay": delay.as_millis() as u64});
    let more_rules = vec![json!({"when": {"path": "/late"}, "respond": respond})];
    let proxy = Contender::MockAsap
        .start(
            harness,
            &Setup {
                more_rules,
                ..Work::HttpsStub.setup()
            },
        )
        .await?;
    let late = PreparedRequest::get(&Route::mocked(), "/late", Expected::exactly(b"late".into()));
    let others = Work::HttpsStub.load(harness)?;

    others
        .run_for(&proxy, Contender::MockAsap.warm_up())
        .await?;
    let before = others.run_for(&proxy, round).await?;
    let mut connections = with_timeout(open_connections(harness, &proxy)).await?;
    let mut start = Instant::now();
    let make_them_wait = async {
        start = Instant::now();
        send_on_all(&mut connections, &late).await?;
        // Give the proxy time to read them before the measurement starts.
        tokio::time::sleep(Duration::from_millis(500)).await;
        Ok(())
    };
    let during = others.run_after(make_them_wait, &proxy, round).await?;
    if start.elapsed() >= delay {
        return Err(HarnessError::DelayTooShort.into());
    }
    with_timeout(connections[0].receive(&late)).await?;
    if start.elapsed() < delay {
        return Err(ResponseError::TooEarly.into());
    }
    with_timeout(receive_on_all(&mut connections[1..], &late)).await?;

    let beside = format!(
        "beside {} delayed responses",
        with_thousands_separators(connections.len())
    );
    report.figure(
        "p99 with no delayed response",
        before.p99_us / 1e3,
        "ms",
        None,
    );
    report.figure(format!("p99 {beside}"), during.p99_us / 1e3, "ms", None);
    let ratio = during.cpu_us_per_request / before.cpu_us_per_request;
    let name = format!("CPU time per request {beside}, over none");
    report.figure(name, ratio, "×", Some(Target::AtMost(1.2)));
    Ok(())
}

async fn open_connections(harness: &Harness, proxy: &Process) -> Result<Vec<Connection>> {
    let mut connections = Vec::new();
    for _ in 0..harness.options.scaled(5_000) {
        connections.push(Connection::open(proxy.port, &Route::mocked()).await?);
    }
    Ok(connections)
}

async fn send_on_all(connections: &mut [Connection], request: &PreparedRequest) -> Result<()> {
    for connection in connections {
        connection.send(request.head.as_bytes()).await?;
    }
    Ok(())
}

async fn receive_on_all(connections: &mut [Connection], request: &PreparedRequest) -> Result<()> {
    for connection in connections {
        connection.receive(request).await?;
    }
    Ok(())
}
