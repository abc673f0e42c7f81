//! What a stub has caused stays out of a browser's cache.

use http::Method;
use serde_json::json;

use crate::support::{Fetch, Origin, Proxy, response};

const CACHED: &str = "max-age=3600";

async fn cacheable_origin() -> (Origin, String) {
    let headers = [("cache-control", CACHED), ("access-control-max-age", "600")];
    let origin = Origin::plain(move |_| async move { response(200, &headers, "real") }).await;
    let url = format!("http://{}", origin.authority());
    (origin, url)
}

#[tokio::test]
async fn a_real_response_is_cacheable_only_if_the_stub_left_it_alone() {
    let ((_origin, url), proxy) = (cacheable_origin().await, Proxy::blocking("[]").await);
    let backdoor = json!({ "input": { "query": "code" } });
    for (respond, expected) in [
        (json!({ "forward": {} }), CACHED),
        (json!({ "forward": { "retries": 1 }, "delay": 1 }), CACHED),
        (json!({ "backdoor": backdoor }), CACHED),
        (json!({ "forward": {}, "status": 500 }), "no-store"),
        (
            json!({ "forward": {}, "headers": { "x": "1" } }),
            "no-store",
        ),
        (json!({ "forward": {}, "cors": true }), "no-store"),
        (json!({ "forward": { "to": url } }), "no-store"),
        (
            json!({ "forward": { "headers": { "x": "1" } } }),
            "no-store",
        ),
        (json!({ "backdoor": backdoor, "status": 500 }), "no-store"),
        (
            json!({ "forward": {}, "headers": { "cache-control": "max-age=1" } }),
            "max-age=1",
        ),
    ] {
        proxy.add_stubs(json!({ "respond": respond })).await;
        assert_eq!(
            proxy.get(&url).await.headers["cache-control"],
            expected,
            "{respond}"
        );
    }
}

#[tokio::test]
async fn a_preflight_that_another_server_answered_is_not_kept() {
    let (_origin, url) = cacheable_origin().await;
    let proxy =
        Proxy::blocking(&json!({ "respond": { "forward": { "to": url } } }).to_string()).await;
    let preflight = (proxy.request(Method::OPTIONS, "http://api.test/"))
        .header("origin", "http://app.test")
        .header("access-control-request-method", "PUT");
    assert_eq!(
        preflight.fetch().await.headers["access-control-max-age"],
        "0"
    );
}

#[tokio::test]
async fn no_cache_removes_only_a_gets_validators() {
    let (origin, url) = cacheable_origin().await;
    let proxy = Proxy::setup().args(["--no-cache"]).start().await;
    for (method, expected) in [(Method::GET, None), (Method::PUT, Some("*"))] {
        let request = proxy.request(method, &url).header("if-none-match", "*");
        assert_eq!(request.fetch().await.headers["cache-control"], "no-store");
        assert_eq!(origin.last().header("if-none-match"), expected);
    }
}
