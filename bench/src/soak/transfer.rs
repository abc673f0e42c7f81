//! Peak memory while a large body goes up and another comes down, through HTTPS.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::time::Instant;

use crate::contender::Contender;
use crate::lab::Lab;
use crate::load::{Connection, Expected, bounded};
use crate::report::{Report, Target, grouped};
use crate::work::Work;
use crate::{Result, fixtures, origin, usage};

pub(crate) async fn measure(lab: &Lab, report: &mut Report) -> Result<()> {
    let download = origin::download(lab)?;
    let proxy = Contender::MockAsap
        .start(lab, &Work::Download.setup())
        .await?;
    let mut connection = bounded(Connection::open(proxy.port, &origin::route())).await?;
    let length = lab.large_size();
    let size = format!("{} MB", grouped(length / 1_000_000));

    let start = Instant::now();
    bounded(upload(&mut connection, length)).await?;
    report.figure(
        format!("{size} up"),
        start.elapsed().as_secs_f64(),
        "s",
        None,
    );
    check_and_remove(&lab.folder().join("site/upload.bin"), length)?;

    let start = Instant::now();
    bounded(connection.call(&download)).await?;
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
    let head = origin::route().head(
        "PUT",
        "/upload.bin",
        &format!("Content-Length: {length}\r\n"),
    );
    connection.send(head.as_bytes()).await?;
    let block = fixtures::block();
    for start in (0..length).step_by(block.len()) {
        connection
            .send(&block[..block.len().min(length - start)])
            .await?;
    }
    connection.receive_status(201).await
}

fn check_and_remove(stored: &Path, length: usize) -> Result<()> {
    let expected = Expected::repeating(fixtures::block(), length);
    let mut check = expected.check();
    let mut file = BufReader::with_capacity(1 << 20, File::open(stored)?);
    while let piece @ [_, ..] = file.fill_buf()? {
        check.feed(piece)?;
        let count = piece.len();
        file.consume(count);
    }
    check.finish()?;
    Ok(fs::remove_file(stored)?)
}
