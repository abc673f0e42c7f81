use std::time::{Duration, Instant};

use http::Method;
use serde_json::json;

use super::{post, push};
use crate::support::{Fetch, Proxy, Via};

const OPEN: &str = "respond: { sse: [], keep_open: true }";

async fn open(proxy: &Proxy, via: Via) -> reqwest::Response {
    let request = proxy.client(via).get(via.url("feed.test/"));
    request.send().await.unwrap()
}

#[tokio::test]
async fn events_are_framed_exactly_and_take_the_modifiers() {
    let proxy = Proxy::blocking(
        r#"
respond:
  status: 201
  headers: { x-feed: a }
  throttle: 1MB
  sse:
    - bare
    - { event: tick, id: 7, data: { z: 1.10, a: "x\ny" }, delay: { min: 20ms, max: 30ms } }
    - data: " a\r\nid: 9\r\n\rb"
    - data: ""
"#,
    )
    .await;
    for via in Via::ALL {
        let started = Instant::now();
        let reply = proxy.client(via).get(via.url("feed.test/")).fetch().await;
        assert!(started.elapsed() >= Duration::from_millis(20));
        assert_eq!((reply.status, reply.version), (201, via.version()));
        assert_eq!(reply.header("content-type"), Some("text/event-stream"));
        assert_eq!(reply.header("x-feed"), Some("a"));
        assert_eq!(
            reply.text(),
            "data: bare\n\nevent: tick\nid: 7\ndata: {\"z\":1.10,\"a\":\"x\\ny\"}\n\n\
             data:  a\ndata: id: 9\ndata: \ndata: b\n\ndata: \n\n"
        );
    }
}

#[tokio::test]
async fn the_head_comes_at_once_and_a_push_reaches_every_stream_and_can_close_it() {
    let proxy = Proxy::blocking(OPEN).await;
    let mut streams = Vec::new();
    for via in Via::ALL {
        streams.push(open(&proxy, via).await);
    }
    assert_eq!(push(&proxy, json!({"data": [1]})).await, 3);
    for stream in &mut streams {
        assert_eq!(stream.chunk().await.unwrap().unwrap(), "data: [1]\n\n");
    }
    assert_eq!(push(&proxy, json!(["bye", {"close": true}])).await, 3);
    assert_eq!(push(&proxy, json!("late")).await, 0);
    for stream in streams {
        assert_eq!(stream.text().await.unwrap(), "data: bye\n\n");
    }
}

#[tokio::test]
async fn a_push_waits_for_a_request_and_follows_its_script_even_while_it_is_held() {
    let rules = "respond: { sse: {data: a, delay: 20ms}, keep_open: true, hold: true }";
    let proxy = Proxy::blocking(rules).await;
    let test = async {
        let body = json!({"send": ["b", {"close": true}], "within": "30s"});
        assert_eq!(push(&proxy, body).await, 1);
        post(&proxy, "/stubs/1/release", json!({"within": "30s"})).await;
    };
    let ((), reply) = tokio::join!(test, proxy.get("http://feed.test/"));
    assert_eq!(reply.text(), "data: a\n\ndata: b\n\n");
}

#[tokio::test]
async fn a_reset_or_a_removed_stub_ends_the_stream() {
    let proxy = Proxy::blocking("[]").await;
    let waiting = json!({"respond": {"sse": {"data": "never", "delay": "1h"}}});
    for via in Via::ALL {
        let ids = proxy.add_stubs(waiting.clone()).await;
        let stream = open(&proxy, via).await;
        let route = format!("/stubs/{}", ids[0]);
        proxy.control(Method::DELETE, &route).fetch().await;
        assert_eq!(stream.text().await.unwrap(), "");

        let idle = json!({"respond": {"sse": [], "keep_open": true}});
        proxy.add_stubs(idle).await;
        let stream = open(&proxy, via).await;
        proxy.reset().await;
        assert_eq!(stream.text().await.unwrap(), "");
    }
}

#[tokio::test]
async fn a_push_reaches_only_the_streams_of_its_own_scope() {
    let proxy = Proxy::blocking(OPEN).await;
    let scope = post(&proxy, "/scopes", json!({})).await.json();
    let url = scope["proxy_url"].as_str().unwrap();
    let client = proxy.client_builder(Via::Http).no_proxy().build().unwrap();
    let inner = client.get(url).send().await.unwrap();
    let outer = open(&proxy, Via::Http).await;

    assert_eq!(push(&proxy, json!(["outer", {"close": true}])).await, 1);
    let route = format!("/scopes/{}/stubs/1/push", scope["id"].as_str().unwrap());
    let reply = post(&proxy, &route, json!(["inner", {"close": true}])).await;
    assert_eq!(reply.json(), json!({"sent": 1}));
    assert_eq!(outer.text().await.unwrap(), "data: outer\n\n");
    assert_eq!(inner.text().await.unwrap(), "data: inner\n\n");
}

#[tokio::test]
async fn a_client_that_stops_reading_is_given_up_and_holds_up_no_other() {
    let proxy = Proxy::blocking(OPEN).await;
    let mut stalled = proxy.wire().await;
    let request = "GET http://feed.test/ HTTP/1.1\r\nHost: feed.test\r\n\r\n";
    stalled.send(request).await;
    stalled.read_head().await;
    let mut reader = open(&proxy, Via::Http).await;

    let data = "x".repeat(4 << 20);
    for _ in 0..20 {
        let request = proxy.control(Method::POST, "/stubs/1/push");
        let reply = request.body(format!(r#"{{"data":"{data}"}}"#));
        let sent = reply.fetch().await.json()["sent"].take();
        let mut left = data.len() + "data: \n\n".len();
        while left > 0 {
            left -= reader.chunk().await.unwrap().unwrap().len();
        }
        if sent == 1 {
            return;
        }
    }
    panic!("80 MiB were queued for a client that reads nothing");
}
