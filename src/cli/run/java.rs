//! The JVM's clients, which take their proxy and their roots from system properties.

mod jks;
mod options;
mod pkcs12;
pub(super) mod trust_store;

use std::ffi::OsString;
use std::process::Command;
use std::{env, io};

use http::Uri;

use self::options::{LAST_VARIABLE, TOOL_VARIABLE, VARIABLES};
use super::environment::Setup;

const PROXY_HOSTS: [&str; 2] = ["http.proxyHost", "https.proxyHost"];
const PROXY_PORTS: [&str; 2] = ["http.proxyPort", "https.proxyPort"];
/// It applies to HTTPS too. Unless it is empty, loopback bypasses the proxy.
const BYPASS: &str = "http.nonProxyHosts";

pub(super) fn configure(command: &mut Command, setup: &Setup<'_>) -> io::Result<()> {
    let mut ours = vec![
        options::format(trust_store::PATH_PROPERTY, &setup.bundle.java_trust_store),
        options::format("javax.net.ssl.trustStoreType", "PKCS12"),
    ];
    if setup.is_isolated {
        // A proxy that the user or an outer run has named cannot be reached from here.
        let named = (PROXY_HOSTS.into_iter()).filter(|name| options::inherited(name).is_some());
        ours.extend(named.map(|name| options::format(name, "")));
    } else {
        let url: Uri = setup.proxy.url().parse().map_err(io::Error::other)?;
        let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
        let port = url.port_u16().unwrap_or_default().to_string();
        ours.extend(PROXY_HOSTS.map(|name| options::format(name, host)));
        ours.extend(PROXY_PORTS.map(|name| options::format(name, &port)));
        ours.push(options::format(BYPASS, ""));
        // Launch scripts put a user's bypass list on the command line, which only this overrides.
        // The proxy's address stays out, so that a test can still give a JVM its scope's port.
        append(command, LAST_VARIABLE, &[options::format(BYPASS, "")]);
    }
    for variable in VARIABLES {
        if variable == TOOL_VARIABLE || options::has_network_property(variable) {
            append(command, variable, &ours);
        }
    }
    Ok(())
}

/// The last value of a property wins, so the user's options come first.
fn append(command: &mut Command, variable: &str, options: &[OsString]) {
    let mut value = env::var_os(variable).unwrap_or_default();
    for option in options {
        if !value.is_empty() {
            value.push(" ");
        }
        value.push(option);
    }
    command.env(variable, value);
}
