//! Requests that would come back to the proxy.

use http::Method;
use serde_json::json;

use super::*;

#[track_caller]
fn assert_loop(reply: &Reply) {
    reply.assert_error(508, "proxy_loop_detected", &["this proxy itself"]);
}

#[tokio::test]
async fn a_request_for_the_proxys_own_address_is_a_508_however_it_is_spelled() {
    let proxy = Proxy::setup().start().await;
    assert_loop(&proxy.direct(Method::GET, "/").fetch().await);
    let port = proxy.address.port();
    assert_loop(
        &proxy
            .get(&format!("http://[::ffff:127.0.0.1]:{port}/"))
            .await,
    );
    for host in ["127.0.0.1", "localhost", "app.localhost", "0.0.0.0"] {
        for via in Via::ALL {
            let url = via.url(&format!("{host}:{port}/"));
            assert_loop(&proxy.client(via).get(url).fetch().await);
        }
    }
}

#[tokio::test]
async fn a_stub_that_forwards_to_any_port_of_the_proxy_is_a_508() {
    let proxy = Proxy::setup().args(["--port", "0"]).block().start().await;
    let second = proxy.process.stdout.wait_for_nth(1, "listening").await;
    for to in [&proxy.url(), second.trim_start_matches("listening on ")] {
        proxy
            .add_stubs(json!({ "respond": { "forward": { "to": to, "retries": 100 } } }))
            .await;
        assert_loop(&proxy.get("http://shop.test/").await);
    }
}

#[tokio::test]
async fn a_name_resolved_to_the_proxy_is_a_508_also_for_a_tunnel() {
    let flags = ["--resolve", "*:*:127.0.0.1", "--tunnel", "pinned.test"];
    let proxy = Proxy::setup().args(flags).start().await;
    let port = proxy.address.port();
    assert_loop(&proxy.get(&format!("https://shop.test:{port}/")).await);
    let mut wire = proxy.wire().await;
    wire.send(format!(
        "CONNECT pinned.test:{port} HTTP/1.1\r\nHost: pinned.test\r\n\r\n"
    ))
    .await;
    assert_eq!(wire.read_head().await.status(), 508);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_proxy_that_is_its_own_upstream_proxy_is_a_508() {
    // Linux lets the proxy listen on a port that is held like this, so no other test can take it.
    let held = tokio::net::TcpSocket::new_v4().unwrap();
    held.set_reuseaddr(true).unwrap();
    held.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let own = held.local_addr().unwrap();
    let flags = [
        "--port",
        &own.port().to_string(),
        "--upstream-proxy",
        &own.to_string(),
    ];
    let proxy = Proxy::setup().args(flags).start().await;
    for url in ["http://shop.test/", "https://shop.test/"] {
        let reply = proxy.get(url).await;
        reply.assert_error(508, "proxy_loop_detected", &["--upstream-proxy"]);
    }
}

#[tokio::test]
async fn the_way_through_an_upstream_proxy_leads_neither_back_nor_to_the_control_api() {
    let further = Proxy::setup().start().await;
    let proxy = Proxy::setup()
        .args(["--upstream-proxy", &further.url()])
        .start()
        .await;
    assert_loop(&proxy.get(&format!("{}/", proxy.url())).await);

    proxy
        .add_stubs(json!({ "respond": { "forward": { "to": proxy.url() } } }))
        .await;
    assert_loop(
        &proxy
            .request(Method::POST, "http://shop.test/__mock/reset")
            .fetch()
            .await,
    );
    assert_eq!(proxy.stubs().await.len(), 1);
}
