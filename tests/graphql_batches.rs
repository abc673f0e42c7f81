//! A batch of GraphQL operations is matched one operation at a time.

use http::Method;
use serde_json::{Value, json};

use crate::support::{Fetch, Origin, Proxy, Reply, Via, response};

const RULES: &str = r#"
- { name: me, when: { graphql: { operation: Me } }, respond: { json: { data: { id: 1.10 } } } }
- name: product
  when: { graphql: { operation: Product } }
  respond: { template: true, json: { data: "{{ request.json.variables }}" }, headers: { set-cookie: seen=1 }, concurrency: 1 }
"#;
const ME: &str = r#"{"data":{"id":1.10}}"#;

fn batch(names: &[&str]) -> String {
    let operation = |(id, name)| json!({ "operationName": name, "variables": { "id": id } });
    Value::from_iter(names.iter().enumerate().map(operation)).to_string()
}

async fn post(proxy: &Proxy, url: &str, names: &[&str]) -> Reply {
    let request = proxy.request(Method::POST, url).body(batch(names));
    request.header("origin", "https://app.test").fetch().await
}

/// Answers each operation of a batch with its name.
async fn real_server() -> (Origin, String) {
    let origin = Origin::plain(|request| async move {
        let operations: Vec<Value> = serde_json::from_slice(&request.body).unwrap();
        let names = operations
            .iter()
            .map(|one| json!({ "data": one["operationName"] }));
        response(
            200,
            &[("set-cookie", "real=1")],
            Value::from_iter(names).to_string(),
        )
    });
    let origin = origin.await;
    let url = format!("http://{}/graphql", origin.authority());
    (origin, url)
}

#[tokio::test]
async fn the_answers_are_joined_in_order_and_the_journal_has_one_request() {
    let proxy = Proxy::blocking(RULES).await;
    let api = proxy.api();
    for via in Via::ALL {
        let request = proxy.client(via).post(via.url("api.test/graphql"));
        let reply = request
            .body(batch(&["Product", "Me", "Product"]))
            .fetch()
            .await;
        assert_eq!(
            reply.text(),
            format!(r#"[{{"data":{{"id":0}}}},{ME},{{"data":{{"id":2}}}}]"#)
        );
        assert_eq!(reply.headers["content-type"], "application/json");
    }
    api.passes(
        json!({ "when": { "path": "/graphql", "graphql": { "operation": "Me" } }, "count": 3 }),
    )
    .await;
    for (stub, hits) in proxy.stubs().await.iter().zip([3, 6]) {
        assert_eq!(stub["hits"], hits);
        api.passes(json!({ "stub": stub["id"], "count": 3 })).await;
    }
    assert_eq!(api.requests().await.len(), 3);
    assert_eq!(
        post(&proxy, "http://api.test/", &["Me"]).await.text(),
        format!("[{ME}]")
    );
}

#[tokio::test]
async fn operations_that_no_stub_takes_go_to_the_real_server_as_one_batch() {
    let ((origin, url), proxy) = (real_server().await, Proxy::with_rules(RULES).start().await);
    let reply = post(&proxy, &url, &["Cart", "Product", "News"]).await;
    assert_eq!(
        reply.json(),
        json!([{ "data": "Cart" }, { "data": { "id": 1 } }, { "data": "News" }])
    );
    assert_eq!(
        Vec::from_iter(reply.headers.get_all("set-cookie")),
        ["seen=1", "real=1"]
    );
    assert_eq!(
        reply.headers["access-control-allow-origin"],
        "https://app.test"
    );
    assert_eq!(origin.received().len(), 1);
    assert!(!origin.last().text().contains("Product"));

    let untouched = r#"[ {"operationName": "Cart"} ]"#;
    proxy
        .request(Method::POST, &url)
        .body(untouched)
        .fetch()
        .await;
    assert_eq!(origin.last().text(), untouched);
}

#[tokio::test]
async fn a_blocked_operation_gets_an_error_and_the_request_counts_as_blocked() {
    let ((origin, url), proxy) = (real_server().await, Proxy::blocking(RULES).await);
    let results = post(&proxy, &url, &["Me", "Cart"]).await.json();
    assert_eq!(results[0]["data"]["id"], 1.1);
    let message = results[1]["errors"][0]["message"].as_str().unwrap();
    assert!(
        message.contains("no stub matches") && message.contains("Cart"),
        "{message}"
    );
    assert_eq!(proxy.api().last().await["outcome"], "blocked");
    assert_eq!(post(&proxy, &url, &["Cart", "News"]).await.status, 501);
    assert!(origin.received().is_empty());
}

#[tokio::test]
async fn a_stub_that_answers_with_a_list_answers_the_whole_batch() {
    let (origin, url) = real_server().await;
    for source in ["json: [1, 2]", "text: '[1,2]'", "file: list.json"] {
        let rules =
            format!("{{ when: {{ graphql: {{ operation: Me }} }}, respond: {{ {source} }} }}");
        let proxy = Proxy::with_rules(&rules)
            .file("list.json", "[1,2]")
            .start()
            .await;
        assert_eq!(
            post(&proxy, &url, &["Cart", "Me"]).await.text(),
            "[1,2]",
            "{source}"
        );
    }
    assert!(origin.received().is_empty());
}

#[tokio::test]
async fn a_stub_that_is_written_for_the_batch_gets_all_of_it() {
    let (_origin, url) = real_server().await;
    for (stub, expected) in [
        (
            "{ when: { json: [{}, {}] }, respond: { json: { errors: [] } } }",
            r#"{"errors":[]}"#,
        ),
        (
            "{ when: { graphql: {} }, respond: { transform: { response: { jq: 'map(.data)' } } } }",
            r#"["Cart","Me"]"#,
        ),
        (
            "{ when: { graphql: {} }, respond: { transform: { response: { patch: [{ op: remove, path: /0 }] } } } }",
            r#"[{"data":"Me"}]"#,
        ),
    ] {
        let proxy = Proxy::blocking(&format!("{RULES}- {stub}")).await;
        assert_eq!(
            post(&proxy, &url, &["Cart", "Me"]).await.text(),
            expected,
            "{stub}"
        );
    }
}

#[tokio::test]
async fn a_general_stub_gets_the_other_operations_together() {
    let (origin, url) = real_server().await;
    let general = "- respond: { transform: { response: { jq: 'map(.data |= ascii_downcase)' } } }";
    let proxy = Proxy::blocking(&format!("{general}{RULES}")).await;
    let reply = post(&proxy, &url, &["Cart", "Me", "News"]).await;
    assert_eq!(
        reply.text(),
        format!(r#"[{{"data":"cart"}},{ME},{{"data":"news"}}]"#)
    );
    assert_eq!(origin.received().len(), 1);
}

#[tokio::test]
async fn a_list_of_one_is_that_operations_result_and_a_persisted_query_has_its_place() {
    let rules = "{ when: { graphql: { operation: Me } }, respond: { text: '[{\"data\":1}]' } }";
    let proxy = Proxy::blocking(rules).await;
    let request = proxy.request(Method::POST, "http://api.test/");
    let results = request
        .body(r#"[{"documentId": "a"}, {"operationName": "Me"}]"#)
        .fetch()
        .await
        .json();
    assert!(results[0]["errors"].is_array(), "{results}");
    assert_eq!(results[1], json!({ "data": 1 }));
}

#[tokio::test]
async fn a_failure_is_one_operations_error_or_if_all_share_it_the_whole_response() {
    let proxy = Proxy::blocking(RULES).await;
    let down = json!({ "when": { "graphql": { "operation": "Down" } }, "respond": { "status": 503, "text": "later" } });
    proxy.add_stubs(down).await;
    let reply = post(&proxy, "http://api.test/", &["Down", "Me"]).await;
    assert_eq!(reply.status, 200);
    assert_eq!(
        reply.json()[0],
        json!({ "errors": [{ "message": "503 Service Unavailable: later" }] })
    );
    let reply = post(&proxy, "http://api.test/", &["Down", "Down"]).await;
    assert_eq!((reply.status, reply.text()), (503, "later"));
}

#[tokio::test]
async fn operations_use_up_times_and_set_the_state_in_order() {
    let rules = "
- { when: { json: { operationName: Me } }, respond: { json: { data: later } } }
- { when: { json: { operationName: Me } }, times: 1, set_state: { seen: yes }, respond: { json: { data: first } } }
- { when: { graphql: { operation: Cart }, state: { seen: yes } }, respond: { json: { data: cart } } }";
    let proxy = Proxy::blocking(rules).await;
    let reply = post(&proxy, "http://api.test/", &["Me", "Cart", "Me"]).await;
    assert_eq!(
        reply.json(),
        json!([{ "data": "first" }, { "data": "cart" }, { "data": "later" }])
    );
}

#[tokio::test]
async fn a_held_operation_holds_the_batch() {
    let proxy = Proxy::blocking(RULES).await;
    let slow = json!({ "when": { "graphql": { "operation": "Slow" } }, "respond": { "json": {}, "hold": true } });
    let (route, api) = (
        format!("/stubs/{}/release", proxy.add_stubs(slow).await[0]),
        proxy.api(),
    );
    let release = api.post(&route, json!({ "request": 1, "within": "30s" }));
    let (reply, released) =
        tokio::join!(post(&proxy, "http://api.test/", &["Me", "Slow"]), release);
    assert_eq!(released.json(), json!({ "released": 1 }));
    assert_eq!(reply.text(), format!("[{ME},{{}}]"));
}

#[tokio::test]
async fn a_batch_past_the_limit_is_refused() {
    let proxy = Proxy::blocking(RULES).await;
    let reply = post(&proxy, "http://api.test/", &["Me"; 1001]).await;
    reply.assert_error(413, "http_request_error", &["1000 operations"]);
}
