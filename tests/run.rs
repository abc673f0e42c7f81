//! `mock-asap run`.

mod blocked;
mod clients;
mod environment;
mod process;
mod strict;

use std::process::Command;

use crate::support::{Finished, Folder, Process};

const RULES: &str = "{ when: { host: shop.test, path: /hello }, respond: { text: mocked } }";
const NO_REQUEST: &str = "warning: the proxy saw no request. If the command sent any, they may have \
    reached the real server; on Linux, --isolate catches clients that ignore proxy settings\n";

/// `mock-asap run` up to its `--`, quiet and blocking. `$BIN` is the binary, and `tmp/` is `$TMPDIR`.
fn run_in(folder: &Folder, flags: &[&str]) -> Command {
    folder.write("rules.yaml", RULES);
    std::fs::create_dir_all(folder.join("tmp")).unwrap();
    let mut command = folder.command();
    command
        .args(["run", "rules.yaml", "--unmatched", "block", "--quiet"])
        .args(flags)
        .arg("--")
        .env("TMPDIR", folder.join("tmp"))
        .env("BIN", env!("CARGO_BIN_EXE_mock-asap"));
    command
}

/// Runs a shell script, which must succeed, as the command.
async fn script(run: &mut Command, script: &str) -> Finished {
    let run = Process::spawn(run.args(["sh", "-ec", script]))
        .finish()
        .await;
    assert_eq!(run.code, Some(0), "{run:?}");
    run
}

fn temporary_files(folder: &Folder) -> usize {
    std::fs::read_dir(folder.join("tmp")).unwrap().count()
}
