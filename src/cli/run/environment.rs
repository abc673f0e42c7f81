//! The variables that send a command's requests to the proxy, and make it trust the CA.

use std::path::Path;
use std::process::Command;
use std::{env, io};

use mock_asap::MockProxy;

use super::bundle::Bundle;
use super::run_dir::RunDir;
use super::{curl, git, java, python, wget};

/// Each names a PEM file of trusted certificates.
pub(super) const CA_VARIABLES: [&str; 10] = [
    "SSL_CERT_FILE",
    "CURL_CA_BUNDLE",
    "REQUESTS_CA_BUNDLE",
    "PIP_CERT",
    "NODE_EXTRA_CA_CERTS",
    "npm_config_cafile",
    "GIT_SSL_CAINFO",
    "CARGO_HTTP_CAINFO",
    "AWS_CA_BUNDLE",
    "GRPC_DEFAULT_SSL_ROOTS_FILE_PATH",
];

/// Includes tool-specific variables, because they override the common ones and configuration files.
const PROXY_VARIABLES: [&str; 10] = [
    "HTTP_PROXY",
    "http_proxy",
    "HTTPS_PROXY",
    "https_proxy",
    "ALL_PROXY",
    "all_proxy",
    "npm_config_proxy",
    "npm_config_https_proxy",
    "PIP_PROXY",
    "CARGO_HTTP_PROXY",
];

/// Each exempts hosts, or names a proxy that overrides the common variables. Those of the second
/// kind are removed and not set, so that a test can point the common ones at its scope.
const BYPASS_VARIABLES: [&str; 9] = [
    "no_proxy",
    "npm_config_noproxy",
    "npm_config_no_proxy",
    "GLOBAL_AGENT_NO_PROXY",
    "no_grpc_proxy",
    "grpc_proxy",
    "ws_proxy",
    "wss_proxy",
    "socks_proxy",
];

/// Overrides `noproxy` in `.npmrc`. npm ignores an empty variable, so this names no real host.
const NPM_NO_PROXY: &str = "nothing.invalid";

/// What the command's clients are configured from.
pub(super) struct Setup<'a> {
    pub(super) proxy: &'a MockProxy,
    pub(super) dir: &'a RunDir,
    pub(super) bundle: &'a Bundle,
    /// Under `--isolate` clients only have to trust the CA. They are not given the proxy's address,
    /// because every connection reaches the proxy anyway, and loopback must stay their own.
    pub(super) is_isolated: bool,
}

impl Setup<'_> {
    /// The proxy that clients are to use, if any.
    pub(super) fn proxy_url(&self) -> Option<&str> {
        (!self.is_isolated).then(|| self.proxy.url())
    }
}

pub(super) fn configure(command: &mut Command, setup: &Setup<'_>) -> io::Result<()> {
    let proxy = setup.proxy;
    for (name, _) in env::vars_os() {
        let Some(name) = name.to_str() else { continue };
        let mut replaced = [&CA_VARIABLES[..], &PROXY_VARIABLES, &BYPASS_VARIABLES]
            .into_iter()
            .flatten();
        if replaced.any(|variable| is_same_variable(variable, name)) {
            command.env_remove(name);
        }
    }
    if let Some(url) = setup.proxy_url() {
        command
            .envs(PROXY_VARIABLES.map(|name| (name, url)))
            .env("npm_config_noproxy", NPM_NO_PROXY)
            .env("NODE_USE_ENV_PROXY", "1");
    }
    command
        .envs(CA_VARIABLES.map(|name| (name, &setup.bundle.path)))
        .env("MOCK_ASAP_URL", proxy.url())
        .env("MOCK_ASAP_CONTROL_URL", format!("{}/__mock", proxy.url()))
        .envs(proxy.token().map(|token| ("MOCK_ASAP_TOKEN", token)));
    git::configure(command, setup);
    curl::configure(command, setup)?;
    wget::configure(command, setup)?;
    java::configure(command, setup)?;
    python::configure(command, setup)?;
    super::node::configure(command, setup)
}

/// Python and npm read variable names in any letter case, and npm treats `-` as `_`.
pub(super) fn is_same_variable(variable: &str, name: &str) -> bool {
    name.replace('-', "_").eq_ignore_ascii_case(variable)
}

/// A path in double quotes, as `.curlrc` and `NODE_OPTIONS` both read it.
pub(super) fn quoted(path: &Path) -> String {
    let escaped = (path.to_string_lossy().replace('\\', r"\\")).replace('"', "\\\"");
    format!("\"{escaped}\"")
}
