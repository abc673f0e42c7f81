//! The upstream server: nginx, on the load generator's core.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::Command;

use crate::harness::Harness;
use crate::load::{Expected, PreparedRequest, Route};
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

/// The request for the large download, whose file is written on first use.
pub(crate) fn download(harness: &Harness) -> Result<PreparedRequest> {
    let (block, length) = (fixtures::block(), harness.large_size());
    let path = harness.folder().join("site/large.bin");
    if !path.exists() {
        let mut file = File::create(path)?;
        for chunk in fixtures::repeated(&block, length) {
            file.write_all(chunk)?;
        }
        // Otherwise the kernel would flush it during a measurement.
        file.sync_all()?;
    }
    Ok(PreparedRequest::get(
        &route(),
        "/large.bin",
        Expected::repeating(block, length),
    ))
}
