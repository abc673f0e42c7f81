//! What every measurement shares: a scratch folder, the origin server and free ports.

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::options::Options;
use crate::process::Process;
use crate::{Result, fixtures, origin};

pub(crate) struct Lab {
    pub(crate) options: Options,
    last_port: Cell<u16>,
    _origin: Process,
    scratch: TempDir,
}

impl Lab {
    pub(crate) async fn new(options: Options) -> Result<Self> {
        // Peers forward what they do not match, and some listen on every address.
        if fs::read_to_string("/proc/net/route")?.lines().count() > 1 {
            return Err("there is a route off loopback; start this with bench/run".into());
        }
        let scratch = tempfile::tempdir_in(fs::canonicalize("target/bench")?)?;
        fixtures::write_certificates(scratch.path())?;
        Ok(Self {
            options,
            // The network namespace is ours alone, so every port is free.
            last_port: Cell::new(20_000),
            _origin: origin::start(scratch.path()).await?,
            scratch,
        })
    }

    pub(crate) fn folder(&self) -> &Path {
        self.scratch.path()
    }

    /// A port and an empty folder for one process.
    pub(crate) fn new_place(&self) -> Result<(u16, PathBuf)> {
        self.last_port.set(self.last_port.get() + 1);
        let folder = self.folder().join(self.last_port.get().to_string());
        fs::create_dir(&folder)?;
        Ok((self.last_port.get(), folder))
    }

    /// The size of the large download and upload.
    pub(crate) fn large_size(&self) -> usize {
        self.options.shrunk(1_000_000_000)
    }
}
