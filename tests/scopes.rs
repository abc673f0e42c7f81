//! Scopes: tests that share one proxy and see nothing of each other.

mod baggage;
mod propagate;
mod strays;

use std::sync::Arc;

use http::Method;
use serde_json::json;
use tokio::net::TcpStream;
use tokio::sync::Barrier;
use tokio::task::JoinSet;

use crate::support::{Api, Fetch, H1, Proxy, Via, Wire, within};

const TOP: &str = "respond: { text: top }";
const URL: &str = "https://shop.test/a";

/// The member of `baggage` that names this scope.
fn member(scope: &Api) -> String {
    format!("mock-asap={}", scope.id)
}

#[tokio::test]
async fn traffic_enters_by_the_port_or_the_user_name() {
    let proxy = Proxy::blocking(TOP).await;
    let scope = proxy.api().scope().await;
    scope.add("respond: {text: own}").await;
    for via in Via::ALL {
        let url = via.url("shop.test/");
        for client in [scope.client(via), scope.client_by_name(via)] {
            assert_eq!(client.get(&url).fetch().await.text(), "own", "{via:?}");
        }
        assert_eq!(proxy.client(via).get(&url).fetch().await.text(), "top");
    }
    scope.passes("count: 6").await;
    proxy.api().passes("count: 3").await;
}

#[tokio::test]
async fn the_scopes_port_answers_as_a_server_and_has_the_scopes_control_api() {
    let proxy = Proxy::blocking(TOP).await;
    let scope = proxy.api().scope().await;
    let mut wire = Wire::connect(scope.proxy_url["http://".len()..].parse().unwrap()).await;
    let rule = "respond: {text: own}";
    wire.send(format!(
        "POST /__mock/stubs HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n{rule}",
        rule.len()
    ))
    .await;
    assert_eq!(wire.read_response().await.0.status(), 201);
    wire.send("GET /a HTTP/1.1\r\nHost: localhost\r\n\r\n")
        .await;
    assert_eq!(wire.read_response().await.1, b"own");
    assert_eq!(proxy.stubs().await.len(), 1);
}

#[tokio::test]
async fn its_stubs_lie_over_the_top_levels_whatever_their_priority() {
    let proxy = Proxy::blocking("{ priority: 9, respond: { text: top } }").await;
    let (top, scope) = (proxy.api(), proxy.api().scope().await);
    scope.add("{when: {path: /a}, respond: {text: own}}").await;
    assert_eq!(scope.visit(URL).await.text(), "own");
    assert_eq!(scope.visit("https://shop.test/b").await.text(), "top");
    top.add("{priority: 9, respond: {text: later}}").await;
    assert_eq!(scope.visit("https://shop.test/b").await.text(), "later");
    assert_eq!(
        scope.call(Method::DELETE, "/stubs/1").fetch().await.status,
        404
    );
}

#[tokio::test]
async fn each_scope_has_its_own_times_of_an_inherited_stub() {
    let proxy = Proxy::blocking("times: 1").await;
    let (top, one, two) = (
        proxy.api(),
        proxy.api().scope().await,
        proxy.api().scope().await,
    );
    for api in [&one, &two] {
        assert_eq!(
            [api.visit(URL).await.status, api.visit(URL).await.status],
            [200, 501]
        );
        api.passes("{stub: 1, count: 1}").await;
    }
    assert_eq!(proxy.stubs().await[0]["hits"], 0);
    assert_eq!(top.visit(URL).await.status, 200);
    one.reset().await;
    assert_eq!(
        [one.visit(URL).await.status, two.visit(URL).await.status],
        [200, 501]
    );
}

#[tokio::test]
async fn a_reset_touches_one_scope_only() {
    let proxy = Proxy::blocking(TOP).await;
    let (top, one, two) = (
        proxy.api(),
        proxy.api().scope().await,
        proxy.api().scope().await,
    );
    for scope in [&one, &two] {
        scope.add("respond: {text: own}").await;
        scope.visit(URL).await;
    }
    one.reset().await;
    one.passes("count: 0").await;
    assert_eq!(one.visit(URL).await.text(), "top");
    top.reset().await;
    two.passes("count: 1").await;
    assert_eq!(two.visit(URL).await.text(), "own");
}

#[tokio::test]
async fn an_unknown_id_is_an_error_and_never_the_top_level() {
    let proxy = Proxy::blocking(TOP).await;
    let scope = proxy.api().scope().await;
    assert_eq!([scope.delete().await, scope.delete().await], [204, 404]);
    assert_eq!(scope.post("/reset", "").await.status, 404);
    let reply = scope
        .client_by_name(Via::Http)
        .get("http://shop.test/")
        .fetch()
        .await;
    assert!(
        reply.status == 407 && reply.text().contains(&scope.id),
        "{reply:?}"
    );
    assert!(
        scope
            .client_by_name(Via::Https)
            .get(URL)
            .send()
            .await
            .is_err()
    );
    proxy.api().passes("count: 0").await;
    assert_eq!(proxy.stubs().await.len(), 1);
}

#[tokio::test]
async fn deleting_closes_the_port_and_refuses_what_comes_on_open_connections() {
    let proxy = Proxy::with_rules(TOP).own_address(79).block().start().await;
    let scope = proxy.api().scope().await;
    let address = scope.proxy_url["http://".len()..].parse().unwrap();
    let (mut plain, mut tunnel) = (Wire::connect(address).await, Wire::connect(address).await);
    tunnel
        .send("CONNECT shop.test:443 HTTP/1.1\r\nHost: shop.test:443\r\n\r\n")
        .await;
    tunnel.read_head().await;
    let mut tunnel = tunnel
        .start_tls("shop.test", &proxy.ca_pem, H1)
        .await
        .unwrap();
    let mut statuses = async || {
        plain
            .send("GET http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\n\r\n")
            .await;
        tunnel
            .send("GET / HTTP/1.1\r\nHost: shop.test\r\n\r\n")
            .await;
        [
            plain.read_response().await.0.status(),
            tunnel.read_response().await.0.status(),
        ]
    };
    assert_eq!(statuses().await, [200, 200]);
    scope.delete().await;
    assert!(TcpStream::connect(address).await.is_err());
    assert_eq!(statuses().await, [407, 407]);
    proxy.api().passes("count: 0").await;
}

#[tokio::test]
async fn an_unused_scope_expires_and_a_watched_one_does_not() {
    let proxy = Proxy::setup()
        .args(["--scope-timeout", "2s"])
        .block()
        .start()
        .await;
    let top = proxy.api();
    let lasting = top.scope_with(json!({"timeout": "1h"})).await;
    // On a busy machine one may expire before it is watched.
    let (watched, events) = within("a scope to watch", async {
        loop {
            let scope = top.scope().await;
            let events = scope.call(Method::GET, "/events").send().await.unwrap();
            if events.status() != 404 {
                assert_eq!(events.headers()["content-type"], "text/event-stream");
                return (scope, events);
            }
        }
    })
    .await;
    let unused = top.scope().await;
    proxy
        .log()
        .wait_for(&format!("{} has expired", unused.id))
        .await;
    for (scope, status) in [(&unused, 404), (&watched, 200), (&lasting, 200)] {
        assert_eq!(scope.get("/stubs").await.status, status);
    }
    drop(events);
    proxy
        .log()
        .wait_for(&format!("{} has expired", watched.id))
        .await;
}

#[tokio::test]
async fn past_the_limit_or_with_wrong_settings_no_scope_is_made() {
    let proxy = Proxy::setup()
        .args(["--max-scopes", "1"])
        .block()
        .start()
        .await;
    let top = proxy.api();
    for settings in ["timeout: 0", "timeout: 9999999999999999999s", "ttl: 1s"] {
        assert_eq!(
            top.post("/scopes", settings).await.status,
            400,
            "{settings}"
        );
    }
    let scope = top.scope().await;
    let refused = top.post("/scopes", "").await;
    assert!(
        refused.status == 503 && refused.text().contains("--max-scopes"),
        "{refused:?}"
    );
    assert_eq!(
        top.get("/scopes").await.json()["scopes"],
        json!([{"id": scope.id, "proxy_url": scope.proxy_url, "propagate": []}])
    );
    scope.delete().await;
    top.scope().await;
}

#[tokio::test]
async fn the_token_guards_a_scope_on_both_ports() {
    let proxy = Proxy::setup()
        .args(["--token", "secret"])
        .block()
        .start()
        .await;
    assert_eq!(proxy.api().post("/scopes", "").await.status, 401);
    let scope = proxy
        .control(Method::POST, "/scopes")
        .bearer_auth("secret")
        .fetch()
        .await
        .json();
    let [id, own_url] = ["id", "proxy_url"].map(|name| scope[name].as_str().unwrap());
    for base in [
        format!("{}/__mock/scopes/{id}", proxy.url()),
        format!("{own_url}/__mock"),
    ] {
        let list = || proxy.request(Method::GET, &format!("{base}/requests"));
        assert_eq!(list().fetch().await.status, 401);
        assert_eq!(list().bearer_auth("secret").fetch().await.status, 200);
    }
}

#[tokio::test]
async fn a_hundred_scopes_stub_one_url_verify_and_reset_at_once() {
    const SCOPES: usize = 100;
    let proxy = Proxy::blocking(TOP).await;
    let (all_stubbed, mut tests) = (Arc::new(Barrier::new(SCOPES)), JoinSet::new());
    for number in 0..SCOPES {
        let (top, all_stubbed) = (proxy.api(), all_stubbed.clone());
        tests.spawn(async move {
            let (scope, via) = (top.scope().await, Via::ALL[number % 3]);
            let client = [scope.client(via), scope.client_by_name(via)][number % 2].clone();
            let url = via.url("shop.test/a");
            for round in 0..3 {
                let mark = format!("{number}.{round}");
                scope
                    .add(json!({"when": {"path": "/a"}, "respond": {"text": mark}}))
                    .await;
                // Later rounds drift apart, so that resets meet the others' traffic.
                if round == 0 {
                    within("all scopes", all_stubbed.wait()).await;
                }
                for _ in 0..2 {
                    assert_eq!(
                        client.post(&url).body(mark.clone()).fetch().await.text(),
                        mark
                    );
                }
                scope
                    .passes(json!({"when": {"body": {"equals": mark}}, "count": 2}))
                    .await;
                scope.passes("count: 2").await;
                scope.reset().await;
            }
            assert_eq!(client.get(&url).fetch().await.text(), "top");
            assert_eq!(scope.delete().await, 204);
        });
    }
    assert_eq!(tests.join_all().await.len(), SCOPES);
    proxy.api().passes("count: 0").await;
    assert_eq!(
        proxy.api().get("/scopes").await.json(),
        json!({"scopes": [], "tunnel": []})
    );
}
