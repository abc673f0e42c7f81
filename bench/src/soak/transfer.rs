//! Peak memory while a large body goes up and another comes down, through HTTPS.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::time::Instant;

use crate::contender::Contender;
use crate::harness::Harness;
use crate::load::{Connection, Expected, with_timeout};
use crate::report::{Report, Target, with_thousands_separators};
use crate::work::Work;
use crate::{Result, fixtures, upstream, usage};

pub(crate) async fn measure(harness: &Harness, report: &mut Report) -> Result<()> {
    let download = upstream::download(harness)?;
    let proxy = Contender::MockAsap
        .start(harness, &Work::Download.setup())
        .await?;
    let mut connection = with_timeout(Connection::open(proxy.port, &upstream::route())).await?;
    let length = harness.large_size();
    let size = format!("{} MB", with_thousands_separators(length / 1_000_000));

    let start = Instant::now();
    with_timeout(upload(&mut connection, length)).await?;
    report.figure(
        format!("{size} up"),
        start.elapsed().as_secs_f64(),
        "s",
        None,
    );
    check_and_remove(&harness.folder().join("site/upload.bin"), length)?;

    let start = Instant::now();
    with_timeout(connection.round_trip(&download)).await?;
    report.figure(
        format!("{size} down"),
        start.elapsed().as_secs_f64(),
        "s",
        None,
    );

    let peak = usage::peak_megabytes(&proxy)?;
    report.figure(
        "Peak memory over both",
        peak,
        "MB",
        Some(Target::Under(50.0)),
    );
    Ok(())
}

async fn upload(connection: &mut Connection, length: usize) -> Result<()> {
    let head = upstream::route().head(
        "PUT",
        "/upload.bin",
        &format!("Content-Length: {length}\r\n"),
    );
    connection.send(head.as_bytes()).await?;
    let block = fixtures::block();
    for chunk in fixtures::repeated(&block, length) {
        connection.send(chunk).await?;
    }
    connection.receive_status(201).await
}

fn check_and_remove(stored: &Path, length: usize) -> Result<()> {
    let expected = Expected::repeating(fixtures::block(), length);
    let mut check = expected.check();
    let mut file = BufReader::with_capacity(1 << 20, File::open(stored)?);
    while let chunk @ [_, ..] = file.fill_buf()? {
        check.feed(chunk)?;
        let count = chunk.len();
        file.consume(count);
    }
    check.finish()?;
    Ok(fs::remove_file(stored)?)
}
