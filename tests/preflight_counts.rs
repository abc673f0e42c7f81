//! A CORS preflight counts only where `when` names `OPTIONS`.

use http::Method;

use crate::support::{Api, Fetch, Origin, Proxy, Received, Via, text};

async fn preflight(api: &Api) {
    let request = api
        .client(Via::Http)
        .request(Method::OPTIONS, "http://api.test/pay");
    let request = request.header("origin", "http://app.test");
    request
        .header("access-control-request-method", "POST")
        .fetch()
        .await;
}

#[tokio::test]
async fn a_preflight_is_listed_but_not_counted_whoever_answers_it() {
    let origin = Origin::plain(async |_: Received| text("real")).await;
    let proxy = Proxy::setup().route("*:*", origin.port()).start().await;
    let api = proxy.api();
    for stub in [
        "when: { path: /pay }",
        "{ when: { path: /pay }, respond: { cors: false } }",
        "{ when: { path: /pay }, respond: { forward: {} } }",
        "when: { path: /other }",
    ] {
        api.reset().await;
        let id = api.add(stub).await;
        preflight(&api).await;
        let missing = api.fails("when: { path: /pay }").await;
        assert!(
            missing.contains("A CORS preflight arrived, but not"),
            "{missing}"
        );
        assert!(!missing.contains("Closest"), "{missing}");
        api.passes(format!("{{ stub: {id}, count: 0 }}")).await;
        let listed = api
            .get(&format!("/requests?stub={}", id.as_str().unwrap()))
            .await;
        assert_eq!(listed.json()["requests"], serde_json::json!([]), "{stub}");

        api.client(Via::Http)
            .post("http://api.test/pay")
            .fetch()
            .await;
        api.passes("{ when: { path: /pay }, count: 1 }").await;
        api.passes("{ when: { method: [POST, OPTIONS] }, count: 2 }")
            .await;
        assert_eq!(api.requests().await.len(), 2);
    }
}

#[tokio::test]
async fn a_stub_for_options_counts_its_preflights_and_a_plain_options_always_counts() {
    let proxy = Proxy::blocking("when: { method: OPTIONS }").await;
    let api = proxy.api();
    preflight(&api).await;
    api.passes("{ stub: 1, count: 1 }").await;
    api.passes("count: 0").await;
    proxy
        .request(Method::OPTIONS, "http://api.test/")
        .fetch()
        .await;
    api.passes("count: 1").await;
}

#[tokio::test]
async fn a_preflight_in_another_scope_is_not_pointed_out() {
    let proxy = Proxy::blocking("respond: {}").await;
    let scope = proxy.api().scope().await;
    preflight(&proxy.api()).await;
    let missing = scope.fails("when: { path: /pay }").await;
    assert!(!missing.contains("top level"), "{missing}");
}
