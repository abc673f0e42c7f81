//! What a test pays for its scope through the npm package: making it, one stub, and ending it.

use std::fs;
use std::process::Command;

use crate::Result;
use crate::error::HarnessError;
use crate::harness::Harness;
use crate::report::{Report, Target, median};

const SCOPES: usize = 1000;

pub(crate) async fn measure(harness: &Harness, report: &mut Report) -> Result<()> {
    let mut node = Command::new("taskset");
    node.args(["-c", "0,1", "node", "bench/scopes.js"])
        .arg(harness.options.scaled(SCOPES).to_string())
        .env(
            "MOCK_ASAP_BIN",
            fs::canonicalize(&harness.options.mock_asap)?,
        )
        .env("MOCK_ASAP_CA_DIR", harness.folder().join("scopes-ca"));
    let output = tokio::task::spawn_blocking(move || node.output()).await??;
    if !output.status.success() {
        let log = String::from_utf8_lossy(&output.stderr).trim().to_owned();
        return Err(HarnessError::CommandFailed { log }.into());
    }
    let mut times = Vec::new();
    for line in str::from_utf8(&output.stdout)?.lines() {
        times.push(line.parse::<f64>()?);
    }
    times.sort_by(f64::total_cmp);
    let p99 = times.get(times.len() * 99 / 100).copied();

    let name = "Making a scope, giving it a stub and ending it";
    let target = Some(Target::Under(10.0));
    report.figure(format!("{name}: median"), median(times), "ms", target);
    report.figure(format!("{name}: p99"), p99.unwrap_or(f64::NAN), "ms", None);
    Ok(())
}
