//! The real server behind the proxy: nginx, on the load's core.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::Command;

use crate::lab::Lab;
use crate::load::{Call, Expected, Route};
use crate::process::Process;
use crate::{Result, fixtures};

/// As in `nginx.conf`.
pub(crate) const HTTP_PORT: u16 = 8080;
pub(crate) const HTTPS_PORT: u16 = 8443;

pub(crate) async fn start(folder: &Path) -> Result<Process> {
    fs::create_dir(folder.join("site"))?;
    fs::write(folder.join("site/1k.txt"), fixtures::kilobyte())?;
    fs::write(
        folder.join("site/17k.json"),
        fixtures::account("free").to_string(),
    )?;
    fs::write(folder.join("nginx.conf"), include_str!("../nginx.conf"))?;
    let mut nginx = Command::new("nginx");
    nginx
        .args(["-e", "stderr", "-c", "nginx.conf", "-p"])
        .arg(folder);
    Process::start(nginx, HTTPS_PORT, folder).await
}

pub(crate) fn route() -> Route {
    Route::https("localhost", HTTPS_PORT)
}

/// The call for the large download, whose file is written on first use.
pub(crate) fn download(lab: &Lab) -> Result<Call> {
    let (block, length) = (fixtures::block(), lab.large_size());
    let path = lab.folder().join("site/large.bin");
    if !path.exists() {
        let mut file = File::create(path)?;
        for start in (0..length).step_by(block.len()) {
            file.write_all(&block[..block.len().min(length - start)])?;
        }
        // Or the kernel would write it out during a measurement.
        file.sync_all()?;
    }
    Ok(Call::get(
        &route(),
        "/large.bin",
        Expected::repeating(block, length),
    ))
}
