use http::Method;
use serde_json::json;

use super::replaying;
use crate::support::{Fetch, Proxy};

#[tokio::test]
async fn an_export_replays_but_for_errors_and_bodies_that_were_cut() {
    let rules = format!(
        "[{{ when: {{ body: a }}, respond: {{ status: 201, base64: /wA= }} }},
          {{ when: {{ body: b }}, respond: {{ text: é }} }},
          {{ when: {{ path: /long }}, respond: {{ text: {} }} }}]",
        "x".repeat(200)
    );
    let setup = Proxy::with_rules(&rules).args(["--max-journal-body", "100"]);
    let first = setup.block().start().await;
    let visit = async |proxy: &Proxy| {
        let post = |body: &'static [u8]| {
            let request = proxy.request(Method::POST, "https://shop.test/a|b?q[]={1}");
            request.body(body).fetch()
        };
        let replies = [post(b"a\xff").await, post(b"b").await];
        replies.map(|reply| (reply.status, reply.body))
    };
    let answers = visit(&first).await;
    first.get("http://shop.test/long").await;
    first.get("http://shop.test/blocked").await;

    let second = replaying(first.api().get("/har").await.body, &[]).await;
    assert_eq!(visit(&second).await, answers);
    let warning = "skipped 2 of 4 entries: only the start of the body was saved (1); \
        the proxy's own error (1)";
    second.log().wait_for(warning).await;
}

#[tokio::test]
async fn a_scope_exports_its_own_requests() {
    let proxy = Proxy::blocking("respond: { text: hi }").await;
    let scope = proxy.api().scope().await;
    scope.visit("http://shop.test/?a=b+c").await;
    let entries = scope.get("/har").await.json()["log"]["entries"].take();
    let query = &entries[0]["request"]["queryString"];
    assert_eq!(*query, json!([{"name": "a", "value": "b c"}]));
    assert_eq!(
        proxy.api().get("/har").await.json()["log"]["entries"],
        json!([])
    );
}
