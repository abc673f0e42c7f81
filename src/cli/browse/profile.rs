//! The browser's throwaway profile.

use std::ffi::OsString;
use std::time::Duration;
use std::{fs, io, thread};

use tempfile::TempDir;

use crate::exit::ExitError;

const REMOVE_INTERVAL: Duration = Duration::from_millis(200);
const MAX_REMOVE_ATTEMPTS: usize = 25;

pub(super) struct Profile(TempDir);

impl Profile {
    pub(super) fn create() -> Result<Self, ExitError> {
        let mut builder = tempfile::Builder::new();
        // Private to this user, because it will contain cookies.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix("mock-asap-profile-").tempdir();
        folder.map(Self).map_err(|error| {
            ExitError::failure(format_args!("cannot make a browser profile: {error}"))
        })
    }

    pub(super) fn flag(&self) -> OsString {
        let mut flag = OsString::from("--user-data-dir=");
        flag.push(self.0.path());
        flag
    }

    /// The browser's child processes outlive it briefly and may write again, so this removes the
    /// folder repeatedly until it stays removed.
    pub(super) fn remove(self) -> Result<(), ExitError> {
        for _ in 0..MAX_REMOVE_ATTEMPTS {
            match fs::remove_dir_all(self.0.path()) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
                _ => thread::sleep(REMOVE_INTERVAL),
            }
        }
        self.0.close().map_err(|error| {
            ExitError::failure(format_args!("cannot remove the browser's profile: {error}"))
        })
    }
}
