//! `mock-asap browse`: a browser that goes through the running proxy, and leaves nothing behind.

mod features;
mod find;
mod profile;

use std::process::{Command, ExitCode};

use self::profile::Profile;
use crate::args::BrowseCommand;
use crate::child::{self, SignalRelay};
use crate::exit::ExitError;
use crate::health;

const FLAGS: &[&str] = &[
    // Requests to localhost would otherwise go around the proxy.
    "--proxy-bypass-list=<-loopback>",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-default-apps",
    "--disable-sync",
    "--no-default-browser-check",
    "--no-first-run",
    // A temporary profile should not touch the user's keyring.
    "--password-store=basic",
    "--use-mock-keychain",
];

pub(crate) fn browse(options: &BrowseCommand) -> Result<ExitCode, ExitError> {
    let address = options.proxy.connect_address();
    let ca = health::get(address, "ca.pem").map_err(|exit| {
        exit.hint("start one with `mock-asap RULES`, or name yours with --host and --port")
    })?;
    let spki = mock_asap_certs::spki_hash(&ca).ok_or_else(|| {
        ExitError::failure(format_args!(
            "what answers at {address} is not mock-asap: it sent no CA certificate"
        ))
    })?;
    let browser = options.browser.clone().or_else(find::installed);
    let browser = browser.ok_or_else(|| {
        ExitError::failure("neither Chrome nor Chromium was found")
            .hint("install one, or give its path with --browser or MOCK_ASAP_BROWSER")
    })?;

    // Created before the profile and dropped after it, so that a signal cannot leave it behind.
    let mut relay = SignalRelay::listen().map_err(ExitError::failure)?;
    let profile = Profile::create()?;
    let inspector = format!("http://{address}/__mock/");
    let mut command = Command::new(browser);
    command
        .arg(profile.flag())
        .arg(format!("--proxy-server=http://{address}"))
        .arg(format!("--ignore-certificate-errors-spki-list={spki}"))
        .args(FLAGS)
        .args(is_root().then_some("--no-sandbox"))
        .args(features::with_disabled(&options.arguments))
        .arg(options.url.as_ref().unwrap_or(&inspector));
    let status = child::run(&mut command, &mut relay);
    let removed = profile.remove();
    status.and_then(|status| removed.map(|()| status))
}

/// Chromium does not start as root with its sandbox on.
#[cfg(unix)]
fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

#[cfg(not(unix))]
fn is_root() -> bool {
    false
}
