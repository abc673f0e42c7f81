//! Node's clients, most of which ignore the proxy variables. A preload redirects their sockets.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::{env, io};

use serde_json::json;

use super::environment::{Setup, quoted};

const FOLDER: &str = "node";
const ENTRY: &str = "entry.cjs";

macro_rules! sources {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../node/src/preload/", $name)))),*]
    };
}

/// The name and the text of each of the preload's files, which the npm package has too.
const SOURCES: &[(&str, &str)] = sources![
    "baggage/carry.cjs",
    "baggage/http.cjs",
    "baggage/http2.cjs",
    "baggage/member.cjs",
    "baggage/next.cjs",
    "baggage/scope-context.cjs",
    "baggage/servers.cjs",
    "baggage/shared-sockets.cjs",
    "baggage/tunnelled.cjs",
    "baggage/undici.cjs",
    "call-stack.cjs",
    "children.cjs",
    "endpoint.cjs",
    "env-proxy.cjs",
    "handles.cjs",
    "http-clients.cjs",
    "http2-session.cjs",
    "later.cjs",
    "other-proxy.cjs",
    "patches.cjs",
    "pending-read.cjs",
    "preload.cjs",
    "prepare-clients.cjs",
    "process-wide.cjs",
    "proxy-client.cjs",
    "redirect.cjs",
    "refuse.cjs",
    "route.cjs",
    "trust.cjs",
];

pub(super) fn configure(command: &mut Command, setup: &Setup<'_>) -> io::Result<()> {
    let option = require_option(&setup.dir.path().join(FOLDER).join(ENTRY));
    let (proxy, _) = setup.proxy.internals();
    let settings = json!({
        "proxy": setup.proxy_url().map(|url| json!({ "url": url, "controlUrl": format!("{url}/__mock") })),
        "caPem": setup.proxy.ca_pem(),
        "tunnel": proxy.config.tunnels.iter().map(ToString::to_string).collect::<Vec<_>>(),
        "nodeOption": option,
    });
    let entry = format!("require(\"./preload.cjs\").preload({settings});\n");
    for (name, text) in [&(ENTRY, &*entry)].into_iter().chain(SOURCES) {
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

/// `requireOption` in `preload.cjs` says why it is this option, spelled this way.
fn require_option(path: &Path) -> String {
    format!("--require={}", quoted(path))
}
