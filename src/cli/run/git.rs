//! git, whose proxy settings override the proxy variables.

use std::collections::BTreeSet;
use std::env;
use std::process::{Command, Stdio};

use super::environment::Setup;

const PROXY_KEYS: &str = r"^(http|http\..*|remote\..*)\.proxy$";

/// Overrides each proxy setting by its own key, because one for a URL or a remote beats
/// `http.proxy`. With no such setting git is left to the variables, which a test may point at its scope.
pub(super) fn configure(command: &mut Command, setup: &Setup<'_>) {
    let inherited = env::var("GIT_CONFIG_COUNT").ok();
    let first: u32 = inherited.and_then(|count| count.parse().ok()).unwrap_or(0);
    let url = setup.proxy_url().unwrap_or_default();
    for (index, key) in (u64::from(first)..).zip(configured_keys()) {
        command
            .env(format!("GIT_CONFIG_KEY_{index}"), key)
            .env(format!("GIT_CONFIG_VALUE_{index}"), url)
            .env("GIT_CONFIG_COUNT", (index + 1).to_string());
    }
}

/// Asks git, since its files can include others. This covers the working folder's repository too.
fn configured_keys() -> BTreeSet<String> {
    let output = Command::new("git")
        .args(["config", "--name-only", "--get-regexp", PROXY_KEYS])
        .stdin(Stdio::null())
        .output();
    let keys = output.map(|output| output.stdout).unwrap_or_default();
    let keys = String::from_utf8_lossy(&keys);
    keys.lines().map(str::to_owned).collect()
}
