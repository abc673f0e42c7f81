//! A failed verification points to the requests that came with no scope.

use serde_json::json;

use super::member;
use crate::support::Proxy;

const PAY: &str = "when: {path: /pay}";
const POINTER: &str = "The top level got";

#[tokio::test]
async fn those_since_the_scope_began_or_was_reset_are_counted_and_the_first_is_shown() {
    let proxy = Proxy::blocking("[]").await;
    proxy.get("http://shop.test/pay?before").await;
    let scope = proxy.api().scope().await;
    assert!(!scope.fails(PAY).await.contains(POINTER));

    for target in ["pay?first", "other", "pay?second"] {
        proxy.get(&format!("http://shop.test/{target}")).await;
    }
    scope.visit("http://shop.test/page").await;
    let message = scope.fails(PAY).await;
    for part in [
        "The top level got 2 requests that match. The first:\n  #2 GET http://shop.test/pay?first ",
        &format!("without `baggage: {}`", member(&scope)),
    ] {
        assert!(message.contains(part), "{message}");
    }

    scope.reset().await;
    assert!(!scope.fails(PAY).await.contains(POINTER));
    proxy.reset().await;
    proxy.get("http://shop.test/pay").await;
    assert!(
        scope
            .fails(PAY)
            .await
            .contains("got a request that matches")
    );
}

#[tokio::test]
async fn a_verification_by_stub_goes_by_that_stubs_conditions_on_the_request() {
    let proxy = Proxy::blocking("[]").await;
    for state in [json!({}), json!({"state": {"cart": "full"}})] {
        let scope = proxy.api().scope().await;
        let mut when = state;
        when["path"] = "/pay".into();
        let by_stub = json!({"stub": scope.add(json!({"when": when})).await});
        proxy.get("http://shop.test/other").await;
        assert!(!scope.fails(&by_stub).await.contains(POINTER), "{when}");
        proxy.get("http://shop.test/pay").await;
        assert!(scope.fails(&by_stub).await.contains(POINTER), "{when}");
    }
}
