//! wget. When built with GnuTLS, as on Debian, it reads no CA variable. Its `wgetrc` files also
//! override the proxy variables.

use std::io;
use std::path::PathBuf;
use std::process::Command;

use super::environment::Setup;
use super::rc_file::{RcFile, path_in};

const PROXY_SETTINGS: [&str; 2] = ["http_proxy", "https_proxy"];

/// Gives wget a copy of the user's file with our settings at its end, as it has no way to include one.
pub(super) fn configure(command: &mut Command, setup: &Setup<'_>) -> io::Result<()> {
    let (system, own) = (system_file(), user_file());
    let mut ours = format!("\nca_certificate = {}\n", setup.bundle.path.display());
    match setup.proxy_url() {
        None => ours += "use_proxy = off\n",
        Some(url) => {
            ours += "use_proxy = on\nno_proxy =\n";
            // Only then, so that a test can otherwise point the variables at its scope.
            if system.has_any(&PROXY_SETTINGS) || own.has_any(&PROXY_SETTINGS) {
                ours.extend(PROXY_SETTINGS.map(|name| format!("{name} = {url}\n")));
            }
        }
    }
    let path = match own.content.is_empty() {
        true => setup.dir.write("wgetrc", ours)?,
        // The user's file may hold a password.
        false => (setup.dir).write_private("wgetrc", [own.content, ours.into()].concat())?,
    };
    command.env("WGETRC", path);
    Ok(())
}

/// The file of certificates that a `wgetrc` names.
pub(super) fn ca_file() -> Option<PathBuf> {
    let files = [user_file(), system_file()];
    let value = files.iter().find_map(|file| file.value("ca_certificate"))?;
    match value.strip_prefix("~/") {
        Some(rest) => Some(dirs::home_dir()?.join(rest)),
        None => Some(value.into()),
    }
}

fn system_file() -> RcFile {
    RcFile::first_of([path_in("SYSTEM_WGETRC").or_else(|| Some("/etc/wgetrc".into()))])
}

fn user_file() -> RcFile {
    RcFile::first_of([path_in("WGETRC").or_else(|| Some(dirs::home_dir()?.join(".wgetrc")))])
}
