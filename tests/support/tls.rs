use std::sync::{Arc, LazyLock};

use mock_asap_certs::Authority;
use rustls::crypto::aws_lc_rs::default_provider;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::server::{ClientHello, ResolvesServerCert};
use rustls::sign::CertifiedKey;
use rustls::{ClientConfig, RootCertStore, ServerConfig};

/// ALPN lists.
pub(crate) const H1: &[&str] = &["http/1.1"];
pub(crate) const H2: &[&str] = &["h2", "http/1.1"];

static ORIGIN_CA: LazyLock<Authority> = LazyLock::new(|| Authority::in_memory().unwrap());

/// The CA that signs for every TLS origin. It is not the proxy's.
pub(crate) fn origin_ca_pem() -> &'static str {
    ORIGIN_CA.cert_pem()
}

/// Verifies certificates, against `ca_pem` alone.
pub(crate) fn client_config(ca_pem: &str, alpn: &[&str]) -> ClientConfig {
    let mut roots = RootCertStore::empty();
    for cert in CertificateDer::pem_slice_iter(ca_pem.as_bytes()) {
        roots.add(cert.unwrap()).unwrap();
    }
    let mut config = ClientConfig::builder_with_provider(default_provider().into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_root_certificates(roots)
        .with_no_client_auth();
    config.alpn_protocols = protocols(alpn);
    config
}

pub(super) fn server_config(alpn: &[&str]) -> ServerConfig {
    let mut config = ServerConfig::builder_with_provider(default_provider().into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_cert_resolver(Arc::new(AnyName));
    config.alpn_protocols = protocols(alpn);
    config
}

fn protocols(alpn: &[&str]) -> Vec<Vec<u8>> {
    alpn.iter().map(|name| name.as_bytes().to_vec()).collect()
}

/// Serves a certificate for the name that was asked for, or else for 127.0.0.1.
#[derive(Debug)]
struct AnyName;

impl ResolvesServerCert for AnyName {
    fn resolve(&self, hello: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        let host = hello.server_name().unwrap_or("127.0.0.1");
        ORIGIN_CA.leaf(host).ok()
    }
}
