use rcgen::{BasicConstraints, CertificateParams, IsCa, date_time_ymd};

use super::{CA, P256, Workshop};
use crate::{generate, pem_file};

impl Workshop {
    #[track_caller]
    fn assert_refuses(&self, [cert, key]: [&str; 2], blamed: &str, cause: &str) {
        let message = self.open(cert, key).unwrap_err().to_string();
        let blamed = self.path(blamed).display().to_string();
        assert!(message.contains(&blamed), "{message}");
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn an_encrypted_key_is_refused_in_both_formats() {
    let shop = Workshop::with_ca("");
    for format in ["", "-traditional"] {
        shop.openssl(&format!(
            "pkey -in ca.key {format} -aes128 -passout pass:secret -out locked.key"
        ));
        shop.assert_refuses(["ca.pem", "locked.key"], "locked.key", "is encrypted");
    }
}

#[test]
fn the_wrong_files_are_refused() {
    let shop = Workshop::with_ca("");
    shop.make("other", P256, CA);
    shop.openssl("x509 -in ca.pem -outform der -out ca.der");
    shop.write("huge.pem", vec![b'\n'; 2 << 20]);
    shop.write("junk.pem", pem_file::encode("CERTIFICATE", b"junk"));
    shop.assert_refuses(["ca.key", "ca.pem"], "ca.key", "swapped");
    shop.assert_refuses(["ca.pem", "other.key"], "other.key", "does not belong");
    shop.assert_refuses(["ca.pem", "ca.pem"], "ca.pem", "no PEM private key");
    shop.assert_refuses(["ca.der", "ca.key"], "ca.der", "no PEM certificate");
    shop.assert_refuses(["ca.pem", "absent"], "absent", "cannot read");
    shop.assert_refuses(["huge.pem", "ca.key"], "huge.pem", "larger than 1 MiB");
    shop.assert_refuses(["junk.pem", "ca.key"], "junk.pem", "X.509");
}

#[test]
fn a_certificate_that_may_not_sign_is_refused() {
    let shop = Workshop::new();
    for (options, lacks) in [
        ("", "CA:TRUE"),
        ("-addext basicConstraints=CA:FALSE", "CA:TRUE"),
        (&CA.replace("keyCertSign", "cRLSign"), "keyCertSign"),
    ] {
        shop.make("ca", P256, options);
        shop.assert_refuses(["ca.pem", "ca.key"], "ca.pem", lacks);
    }
}

#[test]
fn a_weak_key_is_refused() {
    let shop = Workshop::new();
    shop.make("ca", "rsa:1024", CA);
    shop.assert_refuses(["ca.pem", "ca.key"], "ca.key", "2048");
}

#[test]
fn a_ca_outside_its_dates_is_refused() {
    let (shop, key) = (Workshop::new(), generate::key().unwrap());
    shop.write(
        "ca.key",
        pem_file::encode("PRIVATE KEY", key.serialized_der()),
    );
    for (year, cause) in [(2000, "expired on 2001-02-03"), (3000, "until 3000-01-01")] {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.not_before = date_time_ymd(year, 1, 1);
        params.not_after = date_time_ymd(year + 1, 2, 3);
        let cert = params.self_signed(&key).unwrap();
        shop.write("ca.pem", pem_file::encode("CERTIFICATE", cert.der()));
        shop.assert_refuses(["ca.pem", "ca.key"], "ca.pem", cause);
    }
}

#[test]
fn a_damaged_key_is_refused_without_being_quoted() {
    let shop = Workshop::with_ca("");
    let key = shop.read("ca.key");
    let path = shop.path("bad.key");
    let expected = format!(
        "{} is not usable as PEM: a block is damaged or cut short; export it again as PEM",
        path.display()
    );
    for damaged in [&key[..100], &key.replace('\n', "\\n")] {
        shop.write("bad.key", damaged);
        let error = shop.open("ca.pem", "bad.key").unwrap_err();
        assert_eq!(error.to_string(), expected);
    }
}
