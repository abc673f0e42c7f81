//! These tests run the `openssl` binary, both to create users' CAs and as an independent verifier.

mod folder;
mod invalid_ca;
mod leaves;
mod own_ca;

use std::fs;
use std::net::IpAddr;
use std::path::PathBuf;
use std::process::Command;

use rustls::pki_types::CertificateDer;
use tempfile::TempDir;
use x509_parser::prelude::X509Certificate;

use crate::{Authority, Error, pem_file};

const P256: &str = "ec -pkeyopt ec_paramgen_curve:P-256";
const CA: &str = "-addext basicConstraints=critical,CA:TRUE -addext keyUsage=critical,keyCertSign";

/// A temporary folder to run `openssl` in.
struct OpensslDir(TempDir);

/// `openssl` exited with a failure status.
#[derive(Debug)]
struct OpensslError {
    stderr: String,
}

impl OpensslDir {
    fn new() -> Self {
        let dir = Self(TempDir::new().unwrap());
        // The system's configuration would add extensions of its own.
        dir.write("openssl.cnf", "");
        dir
    }

    /// With a P-256 CA in `ca.pem` and `ca.key`.
    fn with_ca(options: &str) -> Self {
        let dir = Self::new();
        dir.make("ca", P256, &format!("{CA} {options}"));
        dir
    }

    fn make(&self, name: &str, key: &str, options: &str) {
        self.openssl(&format!(
            "req -x509 -nodes -newkey {key} -keyout {name}.key -out {name}.pem \
             -subj /CN={name} -addext subjectKeyIdentifier=hash {options}"
        ));
    }

    fn open(&self, cert: &str, key: &str) -> Result<Authority, Error> {
        Authority::from_files(&self.path(cert), &self.path(key))
    }

    #[track_caller]
    fn assert_verifies(&self, authority: &Authority, host: &str) {
        self.verify(authority, host, authority.cert_pem(), "-x509_strict")
            .unwrap();
    }

    fn verify(
        &self,
        authority: &Authority,
        host: &str,
        trusted: &str,
        options: &str,
    ) -> Result<String, OpensslError> {
        let served = authority.leaf(host).unwrap();
        let encode = |der: &CertificateDer<'_>| pem_file::encode("CERTIFICATE", der);
        self.write("served", served.cert.iter().map(encode).collect::<String>());
        self.write("trusted", trusted);
        let kind = host.parse::<IpAddr>().map_or("hostname", |_| "ip");
        self.try_openssl(&format!(
            "verify {options} -purpose sslserver -verify_{kind} {host} \
             -trusted trusted -untrusted served served"
        ))
    }

    #[track_caller]
    fn openssl(&self, args: &str) -> String {
        self.try_openssl(args).unwrap()
    }

    fn try_openssl(&self, args: &str) -> Result<String, OpensslError> {
        let output = Command::new("openssl")
            .args(args.split_whitespace())
            .env("OPENSSL_CONF", self.path("openssl.cnf"))
            .current_dir(&self.0)
            .output()
            .expect("these tests need OpenSSL 3 on the PATH");
        match output.status.success() {
            true => Ok(String::from_utf8_lossy(&output.stdout).into()),
            false => Err(OpensslError {
                stderr: String::from_utf8_lossy(&output.stderr).into(),
            }),
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }
}

fn parse(der: &[u8]) -> X509Certificate<'_> {
    x509_parser::parse_x509_certificate(der).unwrap().1
}
