//! `--client-cert`: which files it takes. `tests/real/tls.test.js` has the handshakes.

use serde_json::json;

use super::*;

fn pem(identity: &SelfSigned) -> String {
    identity.cert_pem() + &identity.key_pem()
}

#[tokio::test]
async fn a_file_that_cannot_be_used_stops_the_start() {
    let [one, other] = ["one", "other"].map(|name| SelfSigned::new(name, SelfSigned::CURRENT));
    let folder = Folder::new();
    let encrypted = one.key_pem().replace("PRIVATE", "ENCRYPTED PRIVATE");
    for (content, cause) in [
        (one.cert_pem(), "no private key"),
        (one.key_pem(), "no PEM certificate"),
        (one.cert_pem() + &other.key_pem(), "belongs to none"),
        (one.cert_pem() + &encrypted, "is encrypted"),
        (pem(&one).replacen("MI", "!!", 1), "damaged"),
    ] {
        folder.write("client.pem", content);
        let run = folder.run(["--client-cert", "shop.test=client.pem"]).await;
        assert_fails(&run, 2, &["--client-cert: client.pem", cause]);
    }
    for (value, cause) in [
        ("shop.test=missing.pem", "missing.pem"),
        ("client.pem", "HOST=FILE"),
        ("shop.test=", "HOST=FILE"),
        ("https://shop.test=client.pem", "is a URL"),
    ] {
        let run = folder.run(["--client-cert", value]).await;
        assert_fails(&run, 2, &["--client-cert", cause]);
    }
}

#[tokio::test]
async fn a_stub_added_over_http_cannot_serve_the_key() {
    let identity = SelfSigned::new("me", SelfSigned::CURRENT);
    let setup = Proxy::setup().block().file("client.pem", pem(&identity));
    let setup = setup.env("MOCK_ASAP_CLIENT_CERT", "shop.test=client.pem, ");
    let proxy = setup.args(["--allow-files", "."]).start().await;
    let stub = json!({ "respond": { "file": "client.pem" } });
    let reply = proxy.api().post("/stubs", stub).await;
    assert_eq!(reply.status, 403);
    assert!(reply.text().contains("--client-cert"), "{}", reply.text());

    proxy
        .add_stubs(json!({ "respond": { "static": { "dir": "." } } }))
        .await;
    assert_eq!(proxy.get("http://shop.test/client.pem").await.status, 403);
}
