//! Node's clients, most of which ignore the proxy variables. A preload redirects their sockets.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::{env, io};

use serde_json::json;

use super::environment::{Setup, quoted};

const FOLDER: &str = "node";
const ENTRY: &str = "preload.cjs";

macro_rules! sources {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("node/", $name)))),*]
    };
}

/// The name and the text of each of the preload's files.
const SOURCES: &[(&str, &str)] = sources![
    "call-stack.cjs",
    "children.cjs",
    "endpoint.cjs",
    "env-proxy.cjs",
    "handles.cjs",
    "http-clients.cjs",
    "intercept.cjs",
    "other-proxy.cjs",
    "patches.cjs",
    "pending-read.cjs",
    "preload.cjs",
    "proxy-client.cjs",
    "redirect.cjs",
    "refuse.cjs",
    "trust.cjs",
];

pub(super) fn configure(command: &mut Command, setup: &Setup<'_>) -> io::Result<()> {
    let option = require_option(&setup.dir.path().join(FOLDER).join(ENTRY));
    let settings = json!({
        "url": (!setup.is_isolated).then(|| setup.proxy.url()),
        "caPem": setup.proxy.ca_pem(),
        "nodeOption": option,
    })
    .to_string();
    for (name, text) in SOURCES.iter().chain([&("settings.json", &*settings)]) {
        setup.dir.write(&format!("{FOLDER}/{name}"), text)?;
    }

    // Ours comes first, so that it also covers the user's preloads, and wins over an outer run's.
    let mut options = OsString::from(option);
    if let Some(inherited) = env::var_os("NODE_OPTIONS").filter(|value| !value.is_empty()) {
        options.push(" ");
        options.push(inherited);
    }
    command.env("NODE_OPTIONS", options);
    Ok(())
}

/// `--import` would miss `eval` workers on Node 20, and change how a CommonJS program starts. Next
/// rewrites the variable: it crashes on `-r`, and joins the paths of two `--require PATH` options.
fn require_option(path: &Path) -> String {
    format!("--require={}", quoted(path))
}
