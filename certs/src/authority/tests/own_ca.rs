use super::{CA, OpensslDir, P256, parse};

#[test]
fn keys_open_in_every_common_kind_and_encoding() {
    let p384 = "ec -pkeyopt ec_paramgen_curve:P-384";
    for (kind, label) in [("rsa:2048", "RSA"), (P256, "EC"), (p384, "EC")] {
        let dir = OpensslDir::new();
        dir.make("ca", kind, CA);
        dir.openssl("pkey -in ca.key -traditional -out old.key");
        assert!(dir.read("ca.key").contains("BEGIN PRIVATE KEY"));
        assert!(dir.read("old.key").contains(&format!("{label} PRIVATE")));
        for key in ["ca.key", "old.key"] {
            dir.assert_verifies(&dir.open("ca.pem", key).unwrap(), "a.test");
        }
    }
}

#[test]
fn a_key_may_follow_its_curve_parameters() {
    let dir = OpensslDir::new();
    dir.openssl("ecparam -genkey -name prime256v1 -out ca.key");
    dir.openssl(&format!(
        "req -x509 -key ca.key -subj /CN=ca -out ca.pem {CA}"
    ));
    assert!(dir.read("ca.key").contains("EC PARAMETERS"));
    dir.open("ca.pem", "ca.key").unwrap();
}

#[test]
fn files_saved_on_windows_open() {
    let dir = OpensslDir::with_ca("");
    let utf8: fn(String) -> Vec<u8> = String::into_bytes;
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (mark, encode) in [("", utf8), ("\u{feff}", utf8), ("\u{feff}", utf16)] {
        for name in ["ca.pem", "ca.key"] {
            let text = format!("{mark}{}", dir.read(name).replace('\n', "\r\n"));
            dir.write(&format!("saved-{name}"), encode(text));
        }
        let authority = dir.open("saved-ca.pem", "saved-ca.key").unwrap();
        assert_eq!(authority.cert_pem(), dir.read("ca.pem"));
    }
}

#[test]
fn one_file_may_hold_both_and_only_its_certificate_is_handed_out() {
    let dir = OpensslDir::with_ca("");
    dir.write("both.pem", dir.read("ca.key") + &dir.read("ca.pem"));
    let authority = dir.open("both.pem", "both.pem").unwrap();
    assert_eq!(authority.cert_pem(), dir.read("ca.pem"));
}

#[test]
fn the_issuer_is_the_cas_subject_byte_for_byte() {
    for subject in [
        "/DC=example/DC=corp/OU=a/OU=b/CN=ca",
        "/C=DE/O=Bücher+OU=IT/emailAddress=ca@example.com",
    ] {
        let dir = OpensslDir::with_ca(&format!("-utf8 -subj {subject}"));
        let authority = dir.open("ca.pem", "ca.key").unwrap();
        let served = authority.leaf("a.test").unwrap();
        let [leaf, ca] = [0, 1].map(|index| parse(&served.cert[index]));
        assert!(ca.subject().iter_attributes().count() >= 4);
        assert_eq!(leaf.issuer().as_raw(), ca.subject().as_raw());
        dir.assert_verifies(&authority, "a.test");
    }
}

#[test]
fn a_ca_needs_no_key_identifier() {
    let dir = OpensslDir::with_ca("");
    dir.openssl(&format!(
        "req -x509 -key ca.key -subj /CN=ca -out bare.pem {CA} \
         -addext subjectKeyIdentifier=none -addext authorityKeyIdentifier=none"
    ));
    assert!(
        !dir.openssl("x509 -in bare.pem -text")
            .contains("Identifier")
    );
    let authority = dir.open("bare.pem", "ca.key").unwrap();
    // The strict check would refuse the CA itself.
    dir.verify(&authority, "a.test", authority.cert_pem(), "")
        .unwrap();
}

#[test]
fn a_ca_with_name_constraints_serves_the_hosts_within_them() {
    let dir = OpensslDir::with_ca(
        "-addext nameConstraints=critical,permitted;DNS:corp.test,permitted;IP:10.0.0.0/255.0.0.0",
    );
    let authority = dir.open("ca.pem", "ca.key").unwrap();
    dir.assert_verifies(&authority, "api.corp.test");
    dir.assert_verifies(&authority, "10.1.2.3");
    let outside = dir.verify(&authority, "other.test", authority.cert_pem(), "");
    assert!(
        outside
            .unwrap_err()
            .stderr
            .contains("permitted subtree violation")
    );
}

#[test]
fn a_ca_may_constrain_subjects() {
    let dir = OpensslDir::new();
    dir.write("openssl.cnf", "[corp]\nO=corp\n");
    let constraint = "-addext nameConstraints=critical,permitted;dirName:corp";
    dir.make("ca", P256, &format!("{CA} {constraint}"));
    dir.assert_verifies(&dir.open("ca.pem", "ca.key").unwrap(), "a.test");
}

#[test]
fn an_intermediate_is_served_with_its_chain_whatever_the_files_order() {
    let dir = OpensslDir::with_ca("");
    let signed_by = |name| {
        format!("{CA} -CA {name}.pem -CAkey {name}.key -addext authorityKeyIdentifier=keyid")
    };
    dir.make("middle", P256, &signed_by("ca"));
    dir.make("team", P256, &signed_by("middle"));
    let [root, middle, team] = ["ca.pem", "middle.pem", "team.pem"].map(|name| dir.read(name));

    for file in [format!("{team}{middle}"), format!("{middle}{team}")] {
        dir.write("chain.pem", file);
        let authority = dir.open("chain.pem", "team.key").unwrap();
        assert_eq!(authority.cert_pem(), format!("{team}{middle}"));
        dir.verify(&authority, "a.test", &root, "-x509_strict")
            .unwrap();
    }
}
