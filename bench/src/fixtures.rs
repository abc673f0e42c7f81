//! The hosts, stubs, bodies and certificates that all contenders work with.

use std::fs;
use std::path::Path;

use rcgen::{BasicConstraints, CertificateParams, DnType, IsCa, Issuer, KeyPair, KeyUsagePurpose};
use serde_json::{Value, json};

use crate::Result;

pub(crate) const MOCKED_HOST: &str = "api.bench.test";
pub(crate) const MERGE_PATH: &str = "/17k.json";

pub(crate) struct Stub {
    pub(crate) path: String,
    pub(crate) body: String,
}

impl Stub {
    /// Each has a different body, so that a response from the wrong stub is detected.
    pub(crate) fn numbered(number: usize) -> Self {
        Self {
            path: format!("/items/{number:06}.json"),
            body: format!(r#"{{"hello":"world","id":"{number:06}"}}"#),
        }
    }

    pub(crate) fn as_rule(&self) -> Value {
        let headers = json!({"content-type": "application/json"});
        json!({"when": {"url": self.path}, "respond": {"text": self.body, "headers": headers}})
    }
}

pub(crate) fn kilobyte() -> Vec<u8> {
    (b'a'..=b'z').cycle().take(1024).collect()
}

/// About 17 KB of JSON.
pub(crate) fn account(plan: &str) -> Value {
    let order = |id: u32| {
        let note = format!("Leave parcel {id} at the door");
        json!({"id": id, "note": note, "paid": id < 90, "tags": ["a", "b"], "total": 24.5})
    };
    json!({"orders": (0..190).map(order).collect::<Vec<_>>(), "plan": plan})
}

/// The block that large bodies repeat. Its length is prime, so a lost or doubled buffer is
/// detected.
pub(crate) fn block() -> Vec<u8> {
    let byte = |index: u32| (index.wrapping_mul(0x9e37_79b1) >> 24) as u8;
    (0..65_521).map(byte).collect()
}

/// The chunks of a body of `length` bytes that repeats `block`.
pub(crate) fn repeated(block: &[u8], length: usize) -> impl Iterator<Item = &[u8]> {
    let starts = (0..length).step_by(block.len());
    starts.map(move |start| &block[..block.len().min(length - start)])
}

/// A P-256 CA, and one certificate from it for nginx and the floor.
pub(crate) fn write_certificates(folder: &Path) -> Result<()> {
    let write = |name: &str, label: &str, der: &[u8]| {
        fs::write(folder.join(name), pem::encode(&pem::Pem::new(label, der)))
    };
    let mut ca = CertificateParams::default();
    ca.distinguished_name.push(DnType::CommonName, "bench CA");
    ca.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    ca.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
    let ca_key = KeyPair::generate()?;
    write("ca.pem", "CERTIFICATE", ca.self_signed(&ca_key)?.der())?;

    let mut leaf = CertificateParams::new(["localhost".into(), "*.bench.test".into()])?;
    leaf.use_authority_key_identifier_extension = true;
    let key = KeyPair::generate()?;
    let leaf = leaf.signed_by(&key, &Issuer::new(ca, ca_key))?;
    write("leaf.pem", "CERTIFICATE", leaf.der())?;
    Ok(write("leaf.key", "PRIVATE KEY", key.serialized_der())?)
}
