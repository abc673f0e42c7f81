//! `POST /verify`: counting, waiting and doubting. Its messages are in `near_misses`.

use std::pin::pin;

use futures_util::FutureExt;
use serde_json::json;

use crate::support::{Api, Fetch, Proxy, Reply, Via, Wire};

const ANY: &str = "respond: { text: ok }";

/// A verification that has been sent, and whose answer is still to be read.
async fn begin(proxy: &Proxy, scope: &Api, expectation: &str) -> Wire {
    let scope = if scope.id.is_empty() {
        String::new()
    } else {
        format!("/scopes/{}", scope.id)
    };
    let (mut wire, length) = (proxy.wire().await, expectation.len());
    let head = format!(
        "POST /__mock{scope}/verify HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\nExpect: 100-continue\r\n\r\n"
    );
    wire.send(head).await;
    assert_eq!(wire.read_head().await.status(), 100);
    wire.send(expectation).await;
    wire
}

async fn post(api: &Api, body: &str) -> Reply {
    api.client(Via::Http)
        .post("http://shop.test/orders")
        .body(body.to_owned())
        .fetch()
        .await
}

#[tokio::test]
async fn a_count_is_exact_or_a_range_and_at_least_one_by_default() {
    let proxy = Proxy::blocking(ANY).await;
    let api = proxy.api();
    for body in [
        r#"{"sku": "a"}"#,
        r#"{"sku": "b"}"#,
        r#"{"sku": "a", "n": 2}"#,
    ] {
        post(&api, body).await;
    }
    for (count, status) in [
        ("", 200),
        ("count: 2", 200),
        ("count: 1", 409),
        ("count: 3", 409),
        ("count: 0", 409),
        ("count: {min: 2}", 200),
        ("count: {min: 3}", 409),
        ("count: {max: 2}", 200),
        ("count: {max: 1}", 409),
        ("count: {min: 1, max: 3}", 200),
    ] {
        let reply = api
            .post("/verify", format!("when: {{json: {{sku: a}}}}\n{count}"))
            .await;
        assert_eq!(
            (reply.status, &reply.json()["count"]),
            (status, &json!(2)),
            "{count}"
        );
    }
    let found = api.passes("when: {json: {sku: b}}").await;
    assert_eq!(found["requests"], json!([api.requests().await[1]]));
    api.passes("{when: {method: DELETE}, count: 0}").await;
}

#[tokio::test]
async fn a_stubs_id_counts_only_what_it_took() {
    let proxy = Proxy::blocking(ANY).await;
    let api = proxy.api();
    let id = api.add("{ times: 1 }").await;
    post(&api, "").await;
    post(&api, "").await;
    api.passes(json!({"stub": id, "count": 1})).await;
}

#[tokio::test]
async fn within_ends_with_the_request_that_makes_the_count_even_across_a_reset() {
    let proxy = Proxy::blocking("[]").await;
    let api = proxy.api();
    post(&api, "wanted").await;
    let mut wire = begin(&proxy, &api, "{when: {body: wanted}, count: 2, within: 1h}").await;
    let mut answer = pin!(wire.read_response());
    api.reset().await;
    for body in ["wanted", "other"] {
        post(&api, body).await;
    }
    assert!(answer.as_mut().now_or_never().is_none());
    post(&api, "wanted").await;
    assert_eq!(answer.await.0.status(), 200);
}

#[tokio::test]
async fn within_waits_for_the_end_of_an_upload() {
    let proxy = Proxy::blocking(ANY).await;
    let (api, mut client) = (proxy.api(), proxy.wire().await);
    let mut wire = begin(&proxy, &api, "{when: {body: {equals: ab}}, within: 1h}").await;
    client.send("PUT http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\nContent-Length: 2\r\nExpect: 100-continue\r\n\r\na").await;
    client.read_head().await;
    let doubt = api.fails("{when: {body: {equals: ab}}, count: 0}").await;
    assert!(doubt.contains("has not been read to its end"), "{doubt}");
    client.send("b").await;
    assert_eq!(wire.read_head().await.status(), 200);
}

#[tokio::test]
async fn never_passes_when_its_time_is_up_and_fails_at_the_first_request() {
    let proxy = Proxy::blocking(ANY).await;
    let api = proxy.api();
    api.passes("{count: 0, within: 20ms}").await;
    assert!(
        api.fails("within: 20ms")
            .await
            .starts_with("expected at least 1 request within 20ms, but found none")
    );
    let mut wire = begin(&proxy, &api, "{count: 0, within: 1h}").await;
    post(&api, "").await;
    assert_eq!(wire.read_head().await.status(), 409);
}

#[tokio::test]
async fn a_wait_ends_with_its_scope() {
    let proxy = Proxy::blocking(ANY).await;
    let scope = proxy.api().scope().await;
    let mut wire = begin(&proxy, &scope, "{count: 0, within: 1h}").await;
    scope.delete().await;
    assert_eq!(wire.read_head().await.status(), 404);
}

#[tokio::test]
async fn what_dropped_requests_could_change_fails_and_says_so() {
    let proxy = Proxy::with_rules(ANY)
        .args(["--max-journal-requests", "2"])
        .block()
        .start()
        .await;
    let api = proxy.api();
    for body in ["a", "b", "b"] {
        post(&api, body).await;
    }
    for doubtful in [
        "when: {body: a}",
        "{when: {body: a}, count: 0}",
        "{when: {body: b}, count: 2}",
    ] {
        let message = api.fails(doubtful).await;
        assert!(
            message.contains(
                "dropped its oldest request, which could change this (--max-journal-requests"
            ),
            "{message}"
        );
    }
    assert_eq!(
        api.passes("{when: {body: b}, count: {min: 2, max: 3}}")
            .await["dropped"],
        1
    );
    assert!(
        !api.fails("{when: {body: b}, count: 1}")
            .await
            .contains("dropped")
    );
}

#[tokio::test]
async fn what_the_rest_of_a_cut_body_could_change_fails_and_says_so() {
    let proxy = Proxy::with_rules(ANY)
        .args(["--max-journal-body", "4"])
        .block()
        .start()
        .await;
    let api = proxy.api();
    post(&api, "long secret").await;
    for doubtful in ["when: {body: secret}", "{when: {body: secret}, count: 0}"] {
        let message = api.fails(doubtful).await;
        assert!(
            message.contains("(--max-journal-body), so these may or may not count:\n  #1 POST"),
            "{message}"
        );
    }
    api.passes("{when: {path: /orders}, count: 1}").await;
    api.passes("{when: {path: /other, body: secret}, count: 0}")
        .await;
}

#[tokio::test]
async fn a_wrong_expectation_is_a_400_that_names_the_mistake() {
    let proxy = Proxy::blocking(ANY).await;
    for (route, body, words) in [
        ("/verify", "{", "request:1"),
        ("/verify", "times: 1", "unknown field `times`"),
        ("/verify", "when: {pth: /a}", "did you mean `path`"),
        ("/verify", "count: -1", "-1"),
        ("/verify", "count: {}", "needs `min`, `max` or both"),
        ("/verify", "count: {min: 2, max: 1}", "above the maximum"),
        ("/verify", "within: soon", "expected a duration"),
        ("/verify", "within: 9999999999999999999s", "request:1:9"),
        ("/verify?count=0", "", "unknown query parameter"),
    ] {
        let reply = proxy.api().post(route, body).await;
        assert!(
            reply.status == 400 && reply.text().contains(words),
            "{body}: {reply:?}"
        );
    }
}
