//! The certificates that clients are shown, as a verifying client sees them.

use futures_util::future::join_all;
use http::Method;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use crate::support::*;

const HELLO: &str = "respond: { text: hello }";

#[tokio::test]
async fn every_kind_of_host_gets_a_certificate_that_verifies() {
    let proxy = Proxy::blocking(HELLO).await;
    let label = "a".repeat(60);
    let long = format!("{label}.{label}.{label}.{label}.test");
    let hosts = [
        "127.0.0.9",
        "[::1]",
        "localhost",
        "my_service",
        "_a.b_c.test",
        "UPPER.test",
        "dotted.test.",
        "xn--caf-dma.test",
        &long,
    ];
    for host in hosts {
        let mut wire = proxy.tls_tunnel(host, H1).await;
        wire.send(format!("GET / HTTP/1.1\r\nHost: {host}\r\n\r\n"))
            .await;
        assert_eq!(wire.read_response().await.1, b"hello", "{host}");
    }
}

#[tokio::test]
async fn direct_tls_is_answered_for_the_name_asked_or_else_the_address() {
    let proxy = Proxy::blocking(HELLO).await;
    for host in ["alias.test", "127.0.0.1"] {
        let wire = proxy.wire().await.start_tls(host, &proxy.ca_pem, H1).await;
        assert!(wire.is_ok(), "{host}: {:?}", wire.err());
    }
}

#[tokio::test]
async fn a_ca_of_the_users_own_signs_and_no_other_is_made() {
    let ca = SelfSigned::new("team.test", SelfSigned::CURRENT);
    let mut proxy = Proxy::with_rules(HELLO)
        .block()
        .file("both.pem", ca.key_pem() + &ca.cert_pem())
        .args(["--ca-cert", "both.pem", "--ca-key", "both.pem"])
        .start()
        .await;
    proxy.ca_pem = ca.cert_pem();
    for url in ["https://shop.test/", "https://127.0.0.9/"] {
        assert_eq!(proxy.get(url).await.text(), "hello");
    }
    assert!(!proxy.folder.join("ca").exists());
}

#[tokio::test]
async fn processes_that_start_together_on_an_empty_folder_share_one_ca() {
    for _ in 0..3 {
        let shared = Folder::new();
        let start = |_| {
            Proxy::with_rules(HELLO)
                .block()
                .env("MOCK_ASAP_CA_DIR", shared.join("new/ca"))
                .start()
        };
        for mut proxy in join_all((0..6).map(start)).await {
            proxy.ca_pem = shared.read("new/ca/ca.pem");
            assert_eq!(proxy.get("https://shop.test/").await.text(), "hello");
        }
    }
}

#[tokio::test]
async fn a_client_that_distrusts_the_ca_is_logged_with_the_host_and_the_cure() {
    let proxy = Proxy::with_rules(HELLO)
        .block()
        .args(["--quiet"])
        .start()
        .await;
    let stranger = SelfSigned::new("other.test", SelfSigned::CURRENT).cert_pem();
    for (host, trusted) in [("a.test", &*stranger), ("127.0.0.9", origin_ca_pem())] {
        let tunnel = proxy.tunnel(&format!("{host}:443")).await;
        assert!(tunnel.start_tls(host, trusted, H1).await.is_err());
        let line = proxy.log().wait_for(host).await;
        let path = proxy.folder.join("ca/ca.pem");
        for part in ["not trust", path.to_str().unwrap(), "--tunnel"] {
            assert!(line.contains(part), "{line}");
        }
    }
}

#[tokio::test]
async fn a_phone_gets_the_ca_in_der_without_a_token() {
    let proxy = Proxy::setup().args(["--token", "secret"]).start().await;
    let reply = proxy.direct(Method::GET, "/__mock/ca.crt").fetch().await;
    assert_eq!(reply.headers["content-type"], "application/x-x509-ca-cert");
    let expected = CertificateDer::from_pem_slice(proxy.ca_pem.as_bytes()).unwrap();
    assert_eq!(reply.body, *expected);
}
