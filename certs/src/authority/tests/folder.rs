use std::sync::Barrier;
use std::{fs, thread};

use super::Workshop;
use crate::{Authority, Error, generate};

impl Workshop {
    fn open_folder(&self) -> Result<Authority, Error> {
        Authority::open_or_create(self.0.path())
    }
}

#[test]
fn a_ca_is_made_once_as_plain_pem() {
    let shop = Workshop::new();
    let first = Authority::open_or_create(&shop.path("new/dir")).unwrap();
    assert_eq!(first.cert_path(), Some(&*shop.path("new/dir/ca.pem")));
    assert_eq!(first.key_path(), Some(&*shop.path("new/dir/ca.key")));
    assert_eq!(first.cert_pem(), shop.read("new/dir/ca.pem"));
    assert_eq!(
        shop.openssl("pkey -in new/dir/ca.key -pubout"),
        shop.openssl("x509 -in new/dir/ca.pem -pubkey -noout")
    );

    let second = Authority::open_or_create(&shop.path("new/dir")).unwrap();
    shop.verify(&second, "a.test", first.cert_pem(), "-x509_strict")
        .unwrap();
}

/// Each thread opens the lock file itself, so they contend as processes do.
#[test]
fn racers_on_an_empty_folder_end_with_one_ca() {
    for _ in 0..10 {
        let (shop, start) = (Workshop::new(), Barrier::new(8));
        thread::scope(|scope| {
            let race = || {
                start.wait();
                shop.open_folder().unwrap()
            };
            let racers = [(); 8].map(|()| scope.spawn(race));
            for authority in racers.map(|racer| racer.join().unwrap()) {
                assert_eq!(authority.cert_pem(), shop.read("ca.pem"));
            }
        });
    }
}

#[test]
fn a_crash_while_writing_is_started_over() {
    let shop = Workshop::new();
    shop.write(".ca.lock", "");
    shop.write(".ca.pem.new", generate::ca().unwrap().0);
    shop.write(".ca.key.new", "-----BEGIN PRIV");
    shop.assert_verifies(&shop.open_folder().unwrap(), "a.test");
    assert!(!shop.path(".ca.key.new").exists());
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let mode = fs::metadata(shop.path("ca.key")).unwrap().mode();
        assert_eq!(mode & 0o777, 0o600);
    }
}

#[test]
fn a_crash_between_the_two_files_is_finished() {
    let (shop, (cert, key)) = (Workshop::new(), generate::ca().unwrap());
    shop.write(".ca.pem.new", &cert);
    shop.write("ca.key", key);
    assert_eq!(shop.open_folder().unwrap().cert_pem(), cert);
}

#[test]
fn a_users_lone_file_is_an_error_and_stays() {
    for (present, missing) in [("ca.pem", "ca.key"), ("ca.key", "ca.pem")] {
        let shop = Workshop::with_ca("");
        let before = shop.read(present);
        fs::remove_file(shop.path(missing)).unwrap();
        // Left by an earlier crash, and no partner of the user's key.
        shop.write(".ca.pem.new", generate::ca().unwrap().0);

        let message = shop.open_folder().unwrap_err().to_string();
        assert!(
            message.contains(&format!("{missing} is missing")),
            "{message}"
        );
        assert_eq!(shop.read(present), before);
        assert!(!shop.path(missing).exists());
    }
}

#[test]
fn damaged_files_are_an_error_and_stay() {
    let shop = Workshop::with_ca("");
    shop.write("ca.pem", "");
    let result = shop.open_folder();
    assert!(matches!(result, Err(Error::NoCertificate { .. })));
    assert_eq!(shop.read("ca.pem"), "");
}

#[cfg(unix)]
#[test]
fn a_read_only_folder_opens() {
    use std::os::unix::fs::PermissionsExt;

    let shop = Workshop::with_ca("");
    let set_mode = |mode| fs::set_permissions(&shop.0, fs::Permissions::from_mode(mode)).unwrap();
    let entries = || fs::read_dir(&shop.0).unwrap().count();
    let before = entries();
    set_mode(0o500);
    let opened = shop.open_folder();
    set_mode(0o700);
    assert_eq!(opened.unwrap().cert_pem(), shop.read("ca.pem"));
    // Root ignores the mode, so check too that nothing was written.
    assert_eq!(entries(), before);
}
