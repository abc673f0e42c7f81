//! Thousands of HTTPS connections at once: served, or waiting for a delayed response.

use std::time::{Duration, Instant};

use serde_json::json;

use crate::contender::{Contender, Setup};
use crate::lab::Lab;
use crate::load::{Call, Connection, Expected, Route, bounded};
use crate::process::Process;
use crate::report::{Report, Target, grouped};
use crate::work::Work;
use crate::{Result, usage};

pub(crate) async fn open(lab: &Lab, report: &mut Report) -> Result<()> {
    let proxy = Contender::MockAsap
        .start(lab, &Work::HttpsStub.setup())
        .await?;
    let mut crowd = bounded(gather(lab, &proxy)).await?;
    let call = Call::stubbed(&Route::mocked(), 0);
    for _ in 0..2 {
        bounded(send_on_all(&mut crowd, &call)).await?;
        bounded(receive_on_all(&mut crowd, &call)).await?;
    }
    let name = format!(
        "Memory with {} connections open, each served twice",
        grouped(crowd.len())
    );
    report.figure(name, usage::resident_megabytes(&proxy)?, "MB", None);
    Ok(())
}

pub(crate) async fn delayed(lab: &Lab, report: &mut Report) -> Result<()> {
    let round = lab.options.seconds;
    let delay = round + Duration::from_secs(5);
    let respond = json!({"text": "late", "delay": delay.as_millis() as u64});
    let more_rules = vec![json!({"when": {"path": "/late"}, "respond": respond})];
    let proxy = Contender::MockAsap
        .start(
            lab,
            &Setup {
                more_rules,
                ..Work::HttpsStub.setup()
            },
        )
        .await?;
    let late = Call::get(&Route::mocked(), "/late", Expected::exactly(b"late".into()));
    let others = Work::HttpsStub.load(lab)?;

    others
        .run_for(&proxy, Contender::MockAsap.warm_up())
        .await?;
    let before = others.run_for(&proxy, round).await?;
    let mut crowd = bounded(gather(lab, &proxy)).await?;
    let mut start = Instant::now();
    let make_them_wait = async {
        start = Instant::now();
        send_on_all(&mut crowd, &late).await?;
        // Time for the proxy to read them, which is no part of the measurement.
        tokio::time::sleep(Duration::from_millis(500)).await;
        Ok(())
    };
    let during = others.run_after(make_them_wait, &proxy, round).await?;
    if start.elapsed() >= delay {
        return Err("the delay ran out before the measurement ended".into());
    }
    bounded(crowd[0].receive(&late)).await?;
    if start.elapsed() < delay {
        return Err("a delayed response came early".into());
    }
    bounded(receive_on_all(&mut crowd[1..], &late)).await?;

    let beside = format!("beside {} delayed responses", grouped(crowd.len()));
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

async fn gather(lab: &Lab, proxy: &Process) -> Result<Vec<Connection>> {
    let mut crowd = Vec::new();
    for _ in 0..lab.options.shrunk(5_000) {
        crowd.push(Connection::open(proxy.port, &Route::mocked()).await?);
    }
    Ok(crowd)
}

async fn send_on_all(crowd: &mut [Connection], call: &Call) -> Result<()> {
    for connection in crowd {
        connection.send(call.head.as_bytes()).await?;
    }
    Ok(())
}

async fn receive_on_all(crowd: &mut [Connection], call: &Call) -> Result<()> {
    for connection in crowd {
        connection.receive(call).await?;
    }
    Ok(())
}
