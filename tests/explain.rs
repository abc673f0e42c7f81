//! `POST /explain`: which stub a request would get, and why not the others.

use serde_json::{Value, json};

use crate::support::Proxy;

const RULES: &str = "
- { name: old, when: { path: /pay } }
- { name: card, when: { method: POST, path: /pay, headers: { x-key: k }, json: { by: card } }, times: 1 }
- { name: cash, when: { path: /pay, json: { by: cash } } }
- { name: logo, when: { url: logo.svg } }";

fn results(answer: &Value) -> Value {
    let candidates = answer["candidates"].as_array().unwrap().iter();
    candidates
        .map(|stub| json!([stub["name"], stub["result"]]))
        .collect()
}

#[tokio::test]
async fn a_described_request_gets_its_winner_and_the_losers_and_leaves_no_trace() {
    let proxy = Proxy::blocking(RULES).await;
    let api = proxy.api();
    let request =
        "{method: post, url: 'https://shop.test/pay', headers: {X-Key: k}, json: {by: card}}";
    api.post("/explain", request).await;
    let answer = api.post("/explain", request).await.json();
    assert_eq!(
        (&answer["stub"], &answer["outcome"]),
        (&json!("2"), &json!("stubbed"))
    );
    assert_eq!(
        results(&answer),
        json!([["card", "wins"], ["old", "outranked"], ["cash", "differs"]])
    );
    assert_eq!(
        answer["message"],
        r#"POST https://shop.test/pay would get stub 2 "card" (rules.yaml:3)

Outranked: stub 1 "old" (rules.yaml:2) matches too, but was added earlier.

Does not match: stub 3 "cash" (rules.yaml:4)
           field    expected  actual
  ok       path     "/pay"    "/pay"
  differs  json.by  "cash"    "card""#
    );
    assert!(api.requests().await.is_empty());
    assert_eq!(proxy.stubs().await[1]["hits"], 0);
}

#[tokio::test]
async fn a_request_of_the_journal_is_held_against_the_stubs_of_now() {
    let proxy = Proxy::blocking("[]").await;
    let api = proxy.api();
    api.visit("http://shop.test/a").await;
    assert_eq!(
        api.post("/explain", "request: 1").await.json()["outcome"],
        "blocked"
    );
    let id = api.add("when: {path: /a}").await;
    assert_eq!(api.post("/explain", "request: 1").await.json()["stub"], id);
}

#[tokio::test]
async fn in_a_scope_its_own_stubs_come_first() {
    let proxy = Proxy::with_rules("{ priority: 9, when: { path: /a } }")
        .start()
        .await;
    let scope = proxy.api().scope().await;
    let id = scope.add("when: {path: /a}").await;
    let answer = scope
        .post("/explain", "url: http://shop.test/a")
        .await
        .json();
    assert_eq!(answer["stub"], id);
    assert!(
        answer["message"]
            .as_str()
            .unwrap()
            .contains("the scope's own stubs come first")
    );
    assert_eq!(
        scope
            .post("/explain", "url: http://shop.test/b")
            .await
            .json()["outcome"],
        "passed"
    );
}

#[tokio::test]
async fn a_wrong_description_is_refused_by_name() {
    let proxy = Proxy::blocking(RULES).await;
    for (body, status, words) in [
        ("", 400, "url"),
        ("url: /pay", 400, "/pay"),
        ("{url: 'http://a.test', method: 'a b'}", 400, "a method"),
        ("{url: 'http://a.test', body: x, json: 1}", 400, "not both"),
        ("{url: 'http://a.test', request: 1}", 400, "stands alone"),
        ("request: 7", 404, "no request with the id"),
    ] {
        let reply = proxy.api().post("/explain", body).await;
        assert!(
            reply.status == status && reply.text().contains(words),
            "{body}: {reply:?}"
        );
    }
}
