//! Which servers' certificates are accepted.

use std::sync::Arc;

use rustls::crypto::aws_lc_rs::default_provider;
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig};
use tokio::io::AsyncWriteExt;
use tokio_rustls::TlsAcceptor;

use super::*;

/// What a client gets from `shop.test`, whose certificate is in `server.pem`.
async fn visit(server: &SelfSigned, wants_client_cert: bool, via: Via, args: &[&str]) -> Reply {
    let provider = Arc::new(default_provider());
    let mut roots = RootCertStore::empty();
    roots.add(server.cert.clone()).unwrap();
    let clients = match wants_client_cert {
        true => WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone())
            .build()
            .unwrap(),
        false => WebPkiClientVerifier::no_client_auth(),
    };
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_client_cert_verifier(clients)
        .with_single_cert(vec![server.cert.clone()], server.key.clone_key())
        .unwrap();
    config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    let acceptor = TlsAcceptor::from(Arc::new(config));

    let origin = RawOrigin::plain().await;
    let setup = Proxy::setup().file("server.pem", server.cert_pem());
    let proxy = setup.resolve("*:*", origin.port()).args(args).start().await;
    let serve = async {
        let mut refused = Vec::new();
        loop {
            match acceptor
                .accept(origin.accept().await.into_stream())
                .into_fallible()
                .await
            {
                Ok(stream) => _ = answer(&mut Wire::new(stream, None)).await,
                // Closing it with bytes unread would reset it, and lose the alert.
                Err((_, mut stream)) => {
                    let _ = stream.shutdown().await;
                    refused.push(stream);
                }
            }
        }
    };
    tokio::select! {
        reply = proxy.client(via).get("https://shop.test/").fetch() => reply,
        never = serve => never,
    }
}

const TRUSTED: &[&str] = &["--upstream-ca", "server.pem"];

#[tokio::test]
async fn a_self_signed_server_is_accepted_once_its_certificate_is_named() {
    let server = SelfSigned::new("shop.test", SelfSigned::CURRENT);
    assert_eq!(
        visit(&server, false, Via::Https, TRUSTED).await.text(),
        "ok"
    );
    let reply = visit(&server, false, Via::Https, &[]).await;
    reply.assert_error(502, "tls_certificate_error", &["--upstream-ca"]);
}

#[tokio::test]
async fn a_named_certificate_must_still_be_current_and_for_that_host() {
    let cases = [
        ("shop.test", 2001..2002, "has expired"),
        ("shop.test", 2200..2201, "not valid yet"),
        ("other.test", SelfSigned::CURRENT, "other.test"),
    ];
    for (host, years, cause) in cases {
        let server = SelfSigned::new(host, years);
        let reply = visit(&server, false, Via::Https, TRUSTED).await;
        reply.assert_error(
            502,
            "tls_certificate_error",
            &[cause, "--insecure-upstream shop.test"],
        );
        let reply = visit(
            &server,
            false,
            Via::Https,
            &["--insecure-upstream", "shop.test"],
        )
        .await;
        assert_eq!(reply.text(), "ok");
    }
}

#[tokio::test]
async fn a_server_that_wants_a_client_certificate_names_the_flags_that_help() {
    let server = SelfSigned::new("shop.test", SelfSigned::CURRENT);
    for via in [Via::Https, Via::Http2] {
        let reply = visit(&server, true, via, TRUSTED).await;
        reply.assert_error(
            502,
            "tls_protocol_error",
            &[
                "client certificate",
                "--client-cert shop.test=",
                "--tunnel shop.test",
            ],
        );
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn without_system_roots_mocking_and_upstream_ca_still_work() {
    let origin = Origin::tls(H1, async |_| text("real")).await;
    let rootless = || {
        Proxy::with_rules("{ when: { path: /mocked }, respond: { text: mocked } }")
            .env("SSL_CERT_FILE", "missing.pem")
            .env("SSL_CERT_DIR", "missing")
            .resolve("*:*", origin.port())
    };
    let proxy = rootless().start().await;
    let reply = proxy.get("https://shop.test/").await;
    reply.assert_error(
        502,
        "tls_certificate_error",
        &["no root certificates", "--upstream-ca"],
    );
    assert_eq!(proxy.get("https://shop.test/mocked").await.text(), "mocked");

    let proxy = rootless().trust_origins().start().await;
    assert_eq!(proxy.get("https://shop.test/").await.text(), "real");
}
