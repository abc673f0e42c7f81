//! What `run --isolate` costs beside plain `run`: at the start, and for a large download with curl.

use std::process::Command;
use std::time::Instant;

use crate::error::{HarnessError, ResponseError};
use crate::harness::Harness;
use crate::report::{Report, Target, median};
use crate::{Result, upstream};

const HOST: &str = "files.bench.test";

pub(crate) async fn measure(harness: &Harness, report: &mut Report) -> Result<()> {
    let rounds = harness.options.rounds;
    let starts = compare(harness, &["true"], "", 4 * rounds).await?;
    let added = median(
        starts
            .iter()
            .map(|[plain, isolated]| (isolated - plain) * 1e3),
    );
    report.figure(
        "Time that `--isolate` adds to `run -- true`",
        added,
        "ms",
        Some(Target::Under(50.0)),
    );

    upstream::download(harness)?;
    let url = format!("https://{HOST}:{}/large.bin", upstream::HTTPS_PORT);
    let curl = [
        "curl",
        "-fsS",
        "-o",
        "/dev/null",
        "-w",
        "%{size_download}",
        &url,
    ];
    let downloads = compare(harness, &curl, &harness.large_size().to_string(), rounds).await?;
    let ratio = median(downloads.iter().map(|[plain, isolated]| isolated / plain));
    report.figure(
        "A 1 GB download under `--isolate`, over plain `run`",
        ratio,
        "×",
        Some(Target::AtMost(2.0)),
    );
    Ok(())
}

/// For each round, the seconds that `command` takes under plain `run`, and then under `--isolate`.
async fn compare(
    harness: &Harness,
    command: &[&str],
    prints: &str,
    rounds: u32,
) -> Result<Vec<[f64; 2]>> {
    let mut times = Vec::new();
    for _ in 0..rounds {
        let [plain, isolated] = [&[][..], &["--isolate"]].map(|flags| run(harness, flags, command));
        times.push([time(plain, prints).await?, time(isolated, prints).await?]);
    }
    Ok(times)
}

fn run(harness: &Harness, flags: &[&str], command: &[&str]) -> Command {
    let mut run = Command::new("taskset");
    run.args(["-c", "0,1"])
        .arg(&harness.options.mock_asap)
        .args(["run", "--quiet", "--ca-dir"])
        .arg(harness.folder().join("run-ca"))
        .arg("--upstream-ca")
        .arg(harness.folder().join("ca.pem"))
        .args([
            "--resolve",
            &format!("{HOST}:{}:127.0.0.1", upstream::HTTPS_PORT),
        ])
        .args(flags)
        .arg("--")
        .args(command);
    run
}

async fn time(mut run: Command, prints: &str) -> Result<f64> {
    let start = Instant::now();
    let output = tokio::task::spawn_blocking(move || run.output()).await??;
    let seconds = start.elapsed().as_secs_f64();
    if !output.status.success() {
        let log = String::from_utf8_lossy(&output.stderr).trim().to_owned();
        return Err(HarnessError::CommandFailed { log }.into());
    }
    if output.stdout != prints.as_bytes() {
        return Err(ResponseError::WrongStart(output.stdout).into());
    }
    Ok(seconds)
}
