use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::{Finished, Process};

/// A temporary folder to run the binary in. The CA is kept in `ca/`.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    pub(crate) fn join(&self, name: &str) -> PathBuf {
        self.path().join(name)
    }

    /// Writes a file, and makes the folders above it.
    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    /// Writes a file in one step, so that a proxy that watches it never sees it empty.
    pub(crate) fn replace(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::rename(self.write(".draft", content), self.join(name)).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.join(name)).unwrap()
    }

    /// The binary, set to run here with none of the developer's `MOCK_ASAP_*` variables.
    pub(crate) fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mock-asap"));
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"MOCK_ASAP_") {
                command.env_remove(name);
            }
        }
        command
            .current_dir(self.path())
            .env("MOCK_ASAP_CA_DIR", self.join("ca"));
        command
    }

    /// Runs the binary to its end.
    pub(crate) async fn run(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Finished {
        Process::spawn(self.command().args(args)).finish().await
    }
}
