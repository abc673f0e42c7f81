//! The control API's routes for stubs and resets.

use http::Method;
use serde_json::json;

use crate::support::{Fetch, Origin, Proxy, Via, text};

const FROM_FILE: &str = "{ name: filed, times: 1, respond: { text: filed } }";

#[tokio::test]
async fn health_and_the_ca_are_served_directly_and_through_the_proxy() {
    let proxy = Proxy::blocking("respond: { text: mocked }").await;
    let health = proxy.control(Method::GET, "/health").fetch().await;
    assert_eq!(health.json()["status"], "ok");
    let ca = proxy.control(Method::GET, "/ca.pem").fetch().await;
    assert_eq!(ca.text(), proxy.ca_pem);
    for via in Via::ALL {
        let url = via.url(&format!("{}/__mock/health", proxy.address));
        assert_eq!(proxy.client(via).get(url).fetch().await.body, health.body);
    }
}

#[tokio::test]
async fn the_control_path_on_another_host_is_ordinary_traffic() {
    let proxy = Proxy::blocking("respond: { text: mocked }").await;
    for via in Via::ALL {
        let request = proxy.client(via).post(via.url("shop.test/__mock/reset"));
        assert_eq!(request.fetch().await.text(), "mocked");
    }
}

#[tokio::test]
async fn stubs_are_added_listed_with_their_hits_and_removed() {
    let proxy = Proxy::blocking("[]").await;
    let (a, b) = (json!({"text": "a"}), json!({"text": "b"}));
    let document = json!({"stubs": [{"respond": a}, {"name": "b", "respond": b}]});
    let ids = proxy.add_stubs(document).await;
    assert_eq!(proxy.get("http://shop.test/").await.text(), "b");
    let expected = [
        json!({"id": ids[0], "hits": 0, "respond": a}),
        json!({"id": ids[1], "hits": 1, "name": "b", "respond": b}),
    ];
    assert_eq!(proxy.stubs().await, expected);

    let remove = || proxy.control(Method::DELETE, &format!("/stubs/{}", ids[1]));
    assert_eq!(remove().fetch().await.status, 204);
    assert_eq!(proxy.get("http://shop.test/").await.text(), "a");
    assert_eq!(remove().fetch().await.status, 404);
}

#[tokio::test]
async fn put_replaces_every_stub() {
    let proxy = Proxy::blocking(FROM_FILE).await;
    let put = proxy.control(Method::PUT, "/stubs");
    let reply = put.body("when: { path: /new }").fetch().await;
    assert_eq!(reply.json()["ids"], json!([proxy.stubs().await[0]["id"]]));
    assert_eq!(proxy.get("http://shop.test/new").await.status, 200);
    assert_eq!(proxy.get("http://shop.test/old").await.status, 501);
}

#[tokio::test]
async fn a_document_with_one_bad_stub_changes_nothing_and_is_told_where() {
    let proxy = Proxy::blocking(FROM_FILE).await;
    let before = proxy.stubs().await;
    for method in [Method::POST, Method::PUT] {
        let document = "- respond: { text: fine }\n- respond: { staus: 404 }";
        let reply = proxy.control(method, "/stubs").body(document).fetch().await;
        assert_eq!(reply.status, 400);
        let problem = reply.json();
        assert_eq!([&problem["line"], &problem["column"]], [2, 14]);
        assert!(problem["hint"].as_str().unwrap().contains("`status`"));
        assert_eq!(proxy.stubs().await, before);
    }
}

#[tokio::test]
async fn every_error_is_a_problem_document_that_names_its_cause() {
    let proxy = Proxy::with_rules(FROM_FILE).args(["--max-body-size", "1KiB"]);
    let proxy = proxy.block().start().await;
    let large = format!("respond: {{ text: {} }}", "x".repeat(2000));
    for (method, route, body, status, cause) in [
        (Method::GET, "/nothing", "", 404, "/nothing"),
        (Method::DELETE, "/stubs/999", "", 404, "999"),
        (Method::GET, "/reset", "", 405, "POST"),
        (Method::PUT, "/stubs", "", 400, "no body"),
        (Method::POST, "/stubs", r#"{"when": "#, 400, "request:1:"),
        (Method::POST, "/stubs", &large, 413, "--max-body-size"),
        (Method::POST, "/reset?keep=all", "", 400, "files"),
        (Method::POST, "/reset?kep=files", "", 400, "kep"),
        (Method::POST, "/stubs/1/release?count=1", "", 400, "count"),
        (Method::PUT, "/stubs?keep=files", "[]", 400, "takes none"),
    ] {
        let request = proxy.control(method, route).body(body.to_owned());
        let reply = request.fetch().await;
        assert_eq!(reply.status, status, "{reply:?}");
        assert_eq!(reply.headers["content-type"], "application/problem+json");
        let problem = reply.json();
        assert_eq!(problem["status"], status);
        assert!(problem["title"].is_string());
        let detail = problem["detail"].as_str().unwrap();
        assert!(detail.contains(cause), "{cause} in {detail}");
    }
    assert_eq!(proxy.stubs().await.len(), 1);
}

#[tokio::test]
async fn reset_gives_pass_through_and_keep_files_returns_to_the_rule_files() {
    let origin = Origin::plain(async |_| text("real")).await;
    let proxy = Proxy::with_rules(FROM_FILE).route("shop.test:80", origin.port());
    let proxy = proxy.start().await;
    proxy.reset().await;
    assert!(proxy.stubs().await.is_empty());
    assert_eq!(proxy.get("http://shop.test/").await.text(), "real");

    // The second round shows that `times` starts afresh.
    for _ in 0..2 {
        proxy.add_stubs(json!({"respond": {"text": "added"}})).await;
        let reset = proxy.control(Method::POST, "/reset?keep=files");
        assert_eq!(reset.fetch().await.status, 204);
        assert_eq!(proxy.get("http://shop.test/").await.text(), "filed");
        assert_eq!(proxy.get("http://shop.test/").await.text(), "real");
    }
}

#[tokio::test]
async fn a_change_is_in_force_at_once_in_an_open_tunnel() {
    let origin = Origin::tls(&[], async |_| text("real")).await;
    let proxy = Proxy::setup().route("shop.test:443", origin.port());
    let proxy = proxy.start().await;
    let mut wire = proxy.tls_tunnel("shop.test", &[]).await;
    let mut get = async || {
        wire.send("GET / HTTP/1.1\r\nHost: shop.test\r\n\r\n").await;
        wire.read_response().await.1
    };
    for _ in 0..5 {
        assert_eq!(get().await, b"real");
        proxy.add_stubs(json!({"respond": {"text": "mock"}})).await;
        assert_eq!(get().await, b"mock");
        proxy.reset().await;
    }
}

#[tokio::test]
async fn a_change_is_in_force_at_once_for_clients_that_keep_their_connections() {
    let proxy = Proxy::blocking("[]").await;
    for via in Via::ALL {
        let client = proxy.client(via);
        let status = async || client.get(via.url("shop.test/")).fetch().await.status;
        assert_eq!(status().await, 501);
        proxy.add_stubs(json!({"respond": {"status": 201}})).await;
        assert_eq!(status().await, 201);
        proxy.reset().await;
        assert_eq!(status().await, 501);
    }
}
