//! Sequences, `state` and `set_state`.

use futures_util::future::join_all;
use http::Method;
use serde_json::json;

use crate::support::{Fetch, H2, Origin, Proxy, Via, text};

const SEQUENCE: &str = "respond: [{ status: 503 }, { status: 429 }, { status: 201 }]";

const LOGIN: &str = "
- { name: guest, when: { path: /me }, respond: { status: 401 } }
- { name: member, when: { path: /me, state: { user: kim } } }
- { when: { path: /login }, set_state: { user: kim, visits: 1.10 } }
- { when: { path: /logout }, set_state: { user: null } }
";

#[tokio::test]
async fn a_sequence_mixes_mocks_and_live_answers_and_repeats_its_last() {
    let origin = Origin::tls(H2, async |_| text("real")).await;
    let setup = Proxy::with_rules("respond: [{ text: a }, { forward: {} }, { text: z }]");
    let proxy = setup.route("shop.test:443", origin.port()).start().await;
    for via in [Via::Https, Via::Http2] {
        let client = proxy.client(via);
        for expected in ["a", "real", "z", "z"] {
            assert_eq!(
                client.get("https://shop.test").fetch().await.text(),
                expected
            );
        }
        proxy.api().post("/reset?keep=files", "").await;
    }
}

#[tokio::test]
async fn each_scope_has_its_own_place_in_a_sequence() {
    let proxy = Proxy::blocking(SEQUENCE).await;
    let (top, scope) = (proxy.api(), proxy.api().scope().await);
    for (api, status) in [
        (&top, 503),
        (&top, 429),
        (&scope, 503),
        (&top, 201),
        (&scope, 429),
    ] {
        assert_eq!(api.visit("https://shop.test").await.status, status);
    }
    scope.reset().await;
    assert_eq!(scope.visit("https://shop.test").await.status, 503);
    assert_eq!(top.visit("https://shop.test").await.status, 201);
}

#[tokio::test]
async fn a_preflight_neither_advances_a_sequence_nor_sets_state() {
    let proxy = Proxy::blocking(&format!("{SEQUENCE}\nset_state: {{ a: 1 }}")).await;
    let preflight = proxy.request(Method::OPTIONS, "https://shop.test");
    let preflight = preflight
        .header("origin", "https://app.test")
        .header("access-control-request-method", "GET");
    assert_eq!(preflight.fetch().await.status, 204);
    assert_eq!(proxy.api().get("/state").await.json(), json!({}));
    assert_eq!(proxy.get("https://shop.test").await.status, 503);
}

#[tokio::test]
async fn one_request_changes_the_answer_to_another() {
    let proxy = Proxy::blocking(LOGIN).await;
    for via in Via::ALL {
        let client = proxy.client(via);
        for (path, status) in [
            ("me", 401),
            ("login", 200),
            ("me", 200),
            ("logout", 200),
            ("me", 401),
        ] {
            assert_eq!(
                client
                    .get(via.url(&format!("shop.test/{path}")))
                    .fetch()
                    .await
                    .status,
                status
            );
        }
    }
    assert_eq!(
        proxy.api().get("/state").await.text().trim(),
        r#"{"visits":1.10}"#
    );
}

#[tokio::test]
async fn testing_and_setting_state_are_one_step() {
    let rules: Vec<_> = (0..100)
        .map(|n| {
            json!({
                "when": { "state": { "n": (n > 0).then_some(n) }, "body": "next" },
                "set_state": { "n": n + 1 },
                "respond": { "text": "{{ state.n }}", "template": true },
            })
        })
        .collect();
    let proxy = Proxy::blocking(&json!(rules).to_string()).await;
    let clients = [Via::Http, Via::Http2].map(|via| (via, proxy.client(via)));
    let requests = clients
        .iter()
        .cycle()
        .take(100)
        .map(|(via, client)| client.post(via.url("shop.test")).body("next").fetch());
    let mut seen: Vec<u32> = join_all(requests)
        .await
        .iter()
        .map(|reply| reply.text().parse().unwrap())
        .collect();
    seen.sort_unstable();
    assert_eq!(seen, Vec::from_iter(1..=100));
}

#[tokio::test]
async fn state_is_replaced_and_reset_scope_by_scope() {
    let proxy = Proxy::blocking(LOGIN).await;
    let (top, scope) = (proxy.api(), proxy.api().scope().await);
    top.visit("https://shop.test/login").await;
    assert_eq!(scope.visit("https://shop.test/me").await.status, 401);

    for (body, status) in [
        ("old: 1", 200),
        ("{ user: kim, gone: null }", 200),
        ("[1]", 400),
    ] {
        assert_eq!(
            scope
                .call(Method::PUT, "/state")
                .body(body)
                .fetch()
                .await
                .status,
            status
        );
    }
    assert_eq!(scope.get("/state").await.json(), json!({ "user": "kim" }));
    assert_eq!(scope.visit("https://shop.test/me").await.status, 200);

    scope.reset().await;
    assert_eq!(scope.get("/state").await.json(), json!({}));
    assert_eq!(top.visit("https://shop.test/me").await.status, 200);
    top.post("/reset?keep=files", "").await;
    assert_eq!(top.visit("https://shop.test/me").await.status, 401);
}

#[tokio::test]
async fn explaining_reads_the_state_and_leaves_it_alone() {
    let proxy = Proxy::blocking(LOGIN).await;
    let api = proxy.api();
    let explain = async |path| {
        api.post("/explain", format!("url: https://shop.test/{path}"))
            .await
            .json()
    };
    explain("login").await;
    let before = explain("me").await;
    assert_eq!(before["candidates"][0]["name"], "guest");
    assert!(
        before["message"].as_str().unwrap().contains("state"),
        "{before}"
    );
    api.visit("https://shop.test/login").await;
    assert_eq!(explain("me").await["candidates"][0]["name"], "member");
}
