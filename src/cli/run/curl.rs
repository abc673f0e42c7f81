//! curl, whose `.curlrc` overrides the proxy and CA variables.

use std::io;
use std::path::PathBuf;
use std::process::Command;

use super::environment::{Setup, quoted};
use super::rc_file::{RcFile, path_in};

const PROXY_SETTINGS: [&str; 7] = [
    "proxy",
    "x",
    "proxy1.0",
    "socks4",
    "socks4a",
    "socks5",
    "socks5-hostname",
];
/// These include another file, which may set anything.
const INCLUDE_SETTINGS: [&str; 2] = ["config", "K"];

/// Gives curl a file that includes the user's, and then overrides what would bypass the proxy.
pub(super) fn configure(command: &mut Command, setup: &Setup<'_>) -> io::Result<()> {
    let own = user_file();
    let includes_another = own.has_any(&INCLUDE_SETTINGS);
    // Only then, so that a test can otherwise point the variables at its scope.
    let has_proxy = includes_another || own.has_any(&PROXY_SETTINGS);
    if !has_proxy && !own.has_any(&["noproxy", "cacert"]) {
        return Ok(());
    }
    let (included, bundle) = (quoted(&own.path), quoted(&setup.bundle.path));
    let mut text = format!("config = {included}\ncacert = {bundle}\nnoproxy = \"\"\n");
    if has_proxy {
        text += &format!("proxy = \"{}\"\n", setup.proxy_url().unwrap_or_default());
    }
    let mut folder = setup.dir.write("curl/.curlrc", text)?;
    folder.pop();
    command.env("CURL_HOME", folder);
    Ok(())
}

/// The file of certificates that the user's `.curlrc` names.
pub(super) fn ca_file() -> Option<PathBuf> {
    user_file().value("cacert").map(PathBuf::from)
}

fn user_file() -> RcFile {
    let inside = |variable, name| Some(path_in(variable)?.join(name));
    RcFile::first_of([
        inside("CURL_HOME", ".curlrc"),
        inside("XDG_CONFIG_HOME", "curlrc"),
        inside("XDG_CONFIG_HOME", ".curlrc"),
        inside("HOME", ".curlrc"),
        inside("CURL_HOME", ".config/curlrc"),
        inside("HOME", ".config/curlrc"),
        dirs::home_dir().map(|home| home.join(".curlrc")),
    ])
}
