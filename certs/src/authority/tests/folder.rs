use std::sync::Barrier;
use std::{fs, thread};

use super::OpensslDir;
use crate::{Authority, Error, generate};

impl OpensslDir {
    fn open_folder(&self) -> Result<Authority, Error> {
        Authority::open_or_create(self.0.path())
    }
}

#[test]
fn a_ca_is_made_once_as_plain_pem() {
    let dir = OpensslDir::new();
    let first = Authority::open_or_create(&dir.path("new/dir")).unwrap();
    assert_eq!(first.cert_path(), Some(&*dir.path("new/dir/ca.pem")));
    assert_eq!(first.key_path(), Some(&*dir.path("new/dir/ca.key")));
    assert_eq!(first.cert_pem(), dir.read("new/dir/ca.pem"));
    assert_eq!(
        dir.openssl("pkey -in new/dir/ca.key -pubout"),
        dir.openssl("x509 -in new/dir/ca.pem -pubkey -noout")
    );

    let second = Authority::open_or_create(&dir.path("new/dir")).unwrap();
    dir.verify(&second, "a.test", first.cert_pem(), "-x509_strict")
        .unwrap();
}

/// Each thread opens the lock file itself, so they contend as processes do.
#[test]
fn concurrent_opens_of_an_empty_folder_get_one_ca() {
    for _ in 0..10 {
        let (dir, start) = (OpensslDir::new(), Barrier::new(8));
        thread::scope(|scope| {
            let race = || {
                start.wait();
                dir.open_folder().unwrap()
            };
            let racers = [(); 8].map(|()| scope.spawn(race));
            for authority in racers.map(|racer| racer.join().unwrap()) {
                assert_eq!(authority.cert_pem(), dir.read("ca.pem"));
            }
        });
    }
}

#[test]
fn a_crash_while_writing_is_started_over() {
    let dir = OpensslDir::new();
    dir.write(".ca.lock", "");
    dir.write(".ca.pem.new", generate::ca().unwrap().0);
    dir.write(".ca.key.new", "-----BEGIN PRIV");
    dir.assert_verifies(&dir.open_folder().unwrap(), "a.test");
    assert!(!dir.path(".ca.key.new").exists());
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let mode = fs::metadata(dir.path("ca.key")).unwrap().mode();
        assert_eq!(mode & 0o777, 0o600);
    }
}

#[test]
fn a_crash_between_the_two_files_is_finished() {
    let (dir, (cert, key)) = (OpensslDir::new(), generate::ca().unwrap());
    dir.write(".ca.pem.new", &cert);
    dir.write("ca.key", key);
    assert_eq!(dir.open_folder().unwrap().cert_pem(), cert);
}

#[test]
fn a_users_lone_file_is_an_error_and_stays() {
    for (present, missing) in [("ca.pem", "ca.key"), ("ca.key", "ca.pem")] {
        let dir = OpensslDir::with_ca("");
        let before = dir.read(present);
        fs::remove_file(dir.path(missing)).unwrap();
        // Left by an earlier crash. It does not match the user's key.
        dir.write(".ca.pem.new", generate::ca().unwrap().0);

        let message = dir.open_folder().unwrap_err().to_string();
        assert!(
            message.contains(&format!("{missing} is missing")),
            "{message}"
        );
        assert_eq!(dir.read(present), before);
        assert!(!dir.path(missing).exists());
    }
}

#[test]
fn damaged_files_are_an_error_and_stay() {
    let dir = OpensslDir::with_ca("");
    dir.write("ca.pem", "");
    let result = dir.open_folder();
    assert!(matches!(result, Err(Error::NoCertificate { .. })));
    assert_eq!(dir.read("ca.pem"), "");
}

#[cfg(unix)]
#[test]
fn a_read_only_folder_opens() {
    use std::os::unix::fs::PermissionsExt;

    let dir = OpensslDir::with_ca("");
    let set_mode = |mode| fs::set_permissions(&dir.0, fs::Permissions::from_mode(mode)).unwrap();
    let entries = || fs::read_dir(&dir.0).unwrap().count();
    let before = entries();
    set_mode(0o500);
    let opened = dir.open_folder();
    set_mode(0o700);
    assert_eq!(opened.unwrap().cert_pem(), dir.read("ca.pem"));
    // Root ignores the mode, so check too that nothing was written.
    assert_eq!(entries(), before);
}
