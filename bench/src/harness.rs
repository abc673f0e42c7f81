//! What every measurement shares: a scratch folder, the upstream server and free ports.

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::error::HarnessError;
use crate::options::Options;
use crate::process::Process;
use crate::{Result, fixtures, upstream};

pub(crate) struct Harness {
    pub(crate) options: Options,
    last_port: Cell<u16>,
    _upstream: Process,
    scratch: TempDir,
}

impl Harness {
    pub(crate) async fn new(options: Options) -> Result<Self> {
        // Peers forward what they do not match, and some listen on every address.
        if fs::read_to_string("/proc/net/route")?.lines().count() > 1 {
            return Err(HarnessError::NotIsolated.into());
        }
        let scratch = tempfile::tempdir_in(fs::canonicalize("target/bench")?)?;
        fixtures::write_certificates(scratch.path())?;
        Ok(Self {
            options,
            // Nothing else runs in this network namespace, so every port is free.
            last_port: Cell::new(20_000),
            _upstream: upstream::start(scratch.path()).await?,
            scratch,
        })
    }

    pub(crate) fn folder(&self) -> &Path {
        self.scratch.path()
    }

    /// A port and an empty folder for one process.
    pub(crate) fn new_port_and_folder(&self) -> Result<(u16, PathBuf)> {
        self.last_port.set(self.last_port.get() + 1);
        let folder = self.folder().join(self.last_port.get().to_string());
        fs::create_dir(&folder)?;
        Ok((self.last_port.get(), folder))
    }

    /// The size of the large download and upload.
    pub(crate) fn large_size(&self) -> usize {
        self.options.scaled(1_000_000_000)
    }
}
