use rcgen::{BasicConstraints, CertificateParams, IsCa, date_time_ymd};

use super::{CA, OpensslDir, P256};
use crate::{generate, pem_file};

impl OpensslDir {
    #[track_caller]
    fn assert_rejects(&self, [cert, key]: [&str; 2], named_file: &str, cause: &str) {
        let message = self.open(cert, key).unwrap_err().to_string();
        let named_file = self.path(named_file).display().to_string();
        assert!(message.contains(&named_file), "{message}");
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn an_encrypted_key_is_refused_in_both_formats() {
    let dir = OpensslDir::with_ca("");
    for format in ["", "-traditional"] {
        dir.openssl(&format!(
            "pkey -in ca.key {format} -aes128 -passout pass:secret -out locked.key"
        ));
        dir.assert_rejects(["ca.pem", "locked.key"], "locked.key", "is encrypted");
    }
}

#[test]
fn the_wrong_files_are_refused() {
    let dir = OpensslDir::with_ca("");
    dir.make("other", P256, CA);
    dir.openssl("x509 -in ca.pem -outform der -out ca.der");
    dir.write("huge.pem", vec![b'\n'; 2 << 20]);
    dir.write("junk.pem", pem_file::encode("CERTIFICATE", b"junk"));
    dir.assert_rejects(["ca.key", "ca.pem"], "ca.key", "swapped");
    dir.assert_rejects(["ca.pem", "other.key"], "other.key", "does not belong");
    dir.assert_rejects(["ca.pem", "ca.pem"], "ca.pem", "no PEM private key");
    dir.assert_rejects(["ca.der", "ca.key"], "ca.der", "no PEM certificate");
    dir.assert_rejects(["ca.pem", "absent"], "absent", "cannot read");
    dir.assert_rejects(["huge.pem", "ca.key"], "huge.pem", "larger than 1 MiB");
    dir.assert_rejects(["junk.pem", "ca.key"], "junk.pem", "X.509");
}

#[test]
fn a_certificate_that_may_not_sign_is_refused() {
    let dir = OpensslDir::new();
    for (options, lacks) in [
        ("", "CA:TRUE"),
        ("-addext basicConstraints=CA:FALSE", "CA:TRUE"),
        (&CA.replace("keyCertSign", "cRLSign"), "keyCertSign"),
    ] {
        dir.make("ca", P256, options);
        dir.assert_rejects(["ca.pem", "ca.key"], "ca.pem", lacks);
    }
}

#[test]
fn a_weak_key_is_refused() {
    let dir = OpensslDir::new();
    dir.make("ca", "rsa:1024", CA);
    dir.assert_rejects(["ca.pem", "ca.key"], "ca.key", "2048");
}

#[test]
fn a_ca_outside_its_dates_is_refused() {
    let (dir, key) = (OpensslDir::new(), generate::key().unwrap());
    dir.write(
        "ca.key",
        pem_file::encode("PRIVATE KEY", key.serialized_der()),
    );
    for (year, cause) in [(2000, "expired on 2001-02-03"), (3000, "until 3000-01-01")] {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.not_before = date_time_ymd(year, 1, 1);
        params.not_after = date_time_ymd(year + 1, 2, 3);
        let cert = params.self_signed(&key).unwrap();
        dir.write("ca.pem", pem_file::encode("CERTIFICATE", cert.der()));
        dir.assert_rejects(["ca.pem", "ca.key"], "ca.pem", cause);
    }
}

#[test]
fn a_damaged_key_is_refused_without_being_quoted() {
    let dir = OpensslDir::with_ca("");
    let key = dir.read("ca.key");
    let path = dir.path("bad.key");
    let expected = format!(
        "{} is not usable as PEM: a block is damaged or cut short; export it again as PEM",
        path.display()
    );
    for damaged in [&key[..100], &key.replace('\n', "\\n")] {
        dir.write("bad.key", damaged);
        let error = dir.open("ca.pem", "bad.key").unwrap_err();
        assert_eq!(error.to_string(), expected);
    }
}
