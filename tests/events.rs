//! The journal, live.

use serde_json::json;

use crate::support::{Proxy, RawOrigin};

#[tokio::test]
async fn each_watcher_gets_what_is_answered_from_then_on_and_each_reset() {
    let proxy = Proxy::blocking("respond: { text: hi }").await;
    let api = proxy.api();
    api.visit("http://shop.test/before").await;
    let (mut full, mut brief) = (api.events("").await, api.events("?brief").await);
    api.visit("http://shop.test/a").await;
    assert_eq!(full.next().await, Some((String::new(), api.last().await)));
    let entry = brief.data().await;
    assert!(
        entry["url"] == "http://shop.test/a" && entry.get("body").is_none(),
        "{entry}"
    );

    api.reset().await;
    api.visit("http://shop.test/b").await;
    assert_eq!(full.next().await, Some(("reset".into(), json!({}))));
    assert_eq!(full.data().await["id"], 3);
}

#[tokio::test]
async fn updates_show_a_request_arrive_and_its_response_end() {
    let origin = RawOrigin::plain().await;
    let proxy = Proxy::setup()
        .resolve("shop.test:80", origin.port())
        .start()
        .await;
    let (mut events, mut client) = (proxy.api().events("?updates").await, proxy.wire().await);
    let mut next = async || {
        let (name, entry) = events.next().await.unwrap();
        json!([name, entry["outcome"], entry["response"]["body_truncated"]])
    };
    client
        .send("GET http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\n\r\n")
        .await;
    assert_eq!(next().await, json!(["update", "pending", null]));
    let mut server = origin.accept().await;
    server.read_head().await;
    server
        .send("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n")
        .await;
    assert_eq!(next().await, json!(["", "passed", true]));
    server.send("hi").await;
    assert_eq!(next().await, json!(["update", "passed", false]));
}

#[tokio::test]
async fn a_watcher_is_told_of_a_request_that_was_dropped_before_it_could_be_shown() {
    let proxy = Proxy::setup()
        .args(["--max-journal-size", "1"])
        .block()
        .start()
        .await;
    let mut events = proxy.api().events("").await;
    proxy.get("http://shop.test/").await;
    assert_eq!(events.next().await, Some(("lagged".into(), json!({}))));
}

#[tokio::test]
async fn a_scopes_events_are_its_own_and_end_with_it() {
    let proxy = Proxy::blocking("[]").await;
    let scope = proxy.api().scope().await;
    let mut events = scope.events("").await;
    proxy.get("http://shop.test/top").await;
    scope.visit("http://shop.test/own").await;
    assert_eq!(events.data().await["url"], "http://shop.test/own");
    scope.delete().await;
    assert_eq!(events.next().await, None);
}
