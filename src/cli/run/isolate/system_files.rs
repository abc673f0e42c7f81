//! The system files that the command sees replaced: those for DNS, and those for trusted roots.
//! They reach a program even if it is given no environment variable.

use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use super::Mount;
use super::fake_addresses::NAME_SERVER;
use crate::run::bundle::Bundle;
use crate::run::java::trust_store;
use crate::run::run_dir::RunDir;

/// Where distributions keep their roots. The first is created if there is none.
const CA_BUNDLES: [&str; 5] = [
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
    "/etc/ssl/ca-bundle.pem",
    "/etc/ssl/cert.pem",
];

/// Where distributions keep the store that their JDKs share.
const JAVA_TRUST_STORES: [&str; 3] = [
    "/etc/ssl/certs/java/cacerts",
    "/etc/pki/ca-trust/extracted/java/cacerts",
    "/var/lib/ca-certificates/java-cacerts",
];

/// Chromium reads no bundle, but trusts what a policy names. Each pair is a folder that shows that
/// the browser may be installed, and the folder of its policies.
const BROWSER_POLICIES: [(&str, &str); 5] = [
    ("/etc/chromium", "/etc/chromium/policies"),
    ("/etc/chromium-browser", "/etc/chromium-browser/policies"),
    ("/opt/google", "/etc/opt/chrome/policies"),
    ("/opt/microsoft", "/etc/opt/edge/policies"),
    ("/etc/opt", "/etc/opt/chrome_for_testing/policies"),
];

/// Writes the files to `dir`, and says where each is to be seen.
pub(super) fn write(dir: &RunDir, bundle: &Bundle, ca_pem: &str) -> io::Result<Vec<Mount>> {
    let files = [
        dns_files(dir)?,
        ca_bundles(bundle),
        java_trust_stores(bundle),
        browser_policies(dir, ca_pem)?,
    ];
    Ok(files.into_iter().flatten().collect())
}

fn ca_bundles(bundle: &Bundle) -> Vec<Mount> {
    let mut bundles: Vec<_> = CA_BUNDLES
        .into_iter()
        .filter(|path| Path::new(path).is_file())
        .collect();
    if bundles.is_empty() {
        bundles.push(CA_BUNDLES[0]);
    }
    let mount = |target| Mount::new(&bundle.path, target);
    bundles.into_iter().map(mount).collect()
}

fn java_trust_stores(bundle: &Bundle) -> Vec<Mount> {
    let shared = JAVA_TRUST_STORES.into_iter().map(PathBuf::from);
    let stores = shared
        .chain(trust_store::default_store())
        .filter(|path| path.is_file());
    stores
        .map(|target| Mount::new(&bundle.java_trust_store, target))
        .collect()
}

fn browser_policies(dir: &RunDir, ca_pem: &str) -> io::Result<Vec<Mount>> {
    let ca = CertificateDer::from_pem_slice(ca_pem.as_bytes()).map_err(io::Error::other)?;
    let policy = dir.write(
        "browser-policy.json",
        serde_json::json!({ "CACertificates": [BASE64_STANDARD.encode(ca)] }).to_string(),
    )?;
    let installed = BROWSER_POLICIES
        .iter()
        .filter(|(sign, _)| Path::new(sign).is_dir());
    let targets = installed.map(|(_, policies)| format!("{policies}/managed/mock-asap.json"));
    Ok(targets.map(|target| Mount::new(&policy, target)).collect())
}

fn dns_files(dir: &RunDir) -> io::Result<Vec<Mount>> {
    // Every name has an address here, so a search domain would be added to every short name.
    let resolv_conf = format!("nameserver {NAME_SERVER}\nsearch .\noptions ndots:0\n");
    let mut mounts = vec![Mount::new(
        dir.write("resolv.conf", resolv_conf)?,
        "/etc/resolv.conf",
    )];

    if let Ok(hosts) = fs::read("/etc/hosts") {
        let text = loopback_entries(&String::from_utf8_lossy(&hosts));
        mounts.push(Mount::new(dir.write("hosts", text)?, "/etc/hosts"));
    }

    // systemd-resolved, Avahi and nscd are asked over Unix sockets, which lead out of the network.
    if let Ok(nsswitch) = fs::read_to_string("/etc/nsswitch.conf") {
        let others = nsswitch
            .lines()
            .filter(|line| !line.trim_start().starts_with("hosts:"));
        let text: String = others
            .chain(["hosts: files dns"])
            .flat_map(|line| [line, "\n"])
            .collect();
        mounts.push(Mount::new(
            dir.write("nsswitch.conf", text)?,
            "/etc/nsswitch.conf",
        ));
    }
    let nscd = Path::new("/var/run/nscd/socket");
    if nscd.exists() {
        mounts.push(Mount::new("/dev/null", nscd));
    }
    Ok(mounts)
}

/// Any other name must be looked up in our DNS, so that the proxy learns it. The proxy itself still reads
/// the whole file.
fn loopback_entries(hosts: &str) -> String {
    let is_loopback = |line: &&str| {
        let address = line
            .split_whitespace()
            .next()
            .and_then(|word| word.parse::<IpAddr>().ok());
        address.is_some_and(|address| address.is_loopback())
    };
    hosts
        .lines()
        .filter(is_loopback)
        .flat_map(|line| [line, "\n"])
        .collect()
}
