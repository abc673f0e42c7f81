//! The browser's throwaway profile.

use std::ffi::OsString;
use std::time::Duration;
use std::{fs, io, thread};

use tempfile::TempDir;

use crate::exit::Exit;

const PAUSE: Duration = Duration::from_millis(200);
const MOST_ATTEMPTS: usize = 25;

pub(super) struct Profile(TempDir);

impl Profile {
    pub(super) fn create() -> Result<Self, Exit> {
        let mut builder = tempfile::Builder::new();
        // It will hold cookies.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix("mock-asap-profile-").tempdir();
        folder
            .map(Self)
            .map_err(|error| Exit::failure(format_args!("cannot make a browser profile: {error}")))
    }

    pub(super) fn flag(&self) -> OsString {
        let mut flag = OsString::from("--user-data-dir=");
        flag.push(self.0.path());
        flag
    }

    /// The browser's other processes outlive it by a moment and may write again, so the folder is
    /// removed until it stays away.
    pub(super) fn remove(self) -> Result<(), Exit> {
        for _ in 0..MOST_ATTEMPTS {
            match fs::remove_dir_all(self.0.path()) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
                _ => thread::sleep(PAUSE),
            }
        }
        self.0.close().map_err(|error| {
            Exit::failure(format_args!("cannot remove the browser's profile: {error}"))
        })
    }
}
