//! Mocked event streams and sockets, and pushes to them.

mod events;
mod sockets;

use http::Method;
use serde_json::{Value, json};

use crate::support::{Fetch, Proxy, Reply};

async fn post(proxy: &Proxy, route: &str, body: Value) -> Reply {
    let request = proxy.control(Method::POST, route);
    request.json_body(&body).fetch().await
}

/// Pushes to the first stub, and says to how many streams.
async fn push(proxy: &Proxy, body: Value) -> u64 {
    let reply = post(proxy, "/stubs/1/push", body).await;
    assert_eq!(reply.status, 200, "{reply:?}");
    reply.json()["sent"].as_u64().unwrap()
}

#[tokio::test]
async fn nonsense_in_a_stream_is_refused_with_its_cause() {
    let proxy = Proxy::blocking("[]").await;
    for (respond, cause) in [
        (r#"sse: {data: a, event: "b\ndata: c"}"#, "line break"),
        (r#"sse: {data: a, id: "b\rretry: 1"}"#, "line break"),
        ("sse: {price: 1}", "{data: ...}"),
        ("sse: {event: a}", "missing field `data`"),
        ("sse: {data: a, close: true}", "a step of its own"),
        ("sse: {data: a, delay: -1}", "negative"),
        ("text: a, keep_open: true", "only beside `sse`"),
        ("sse: [], websocket: {}", "two sources"),
        ("websocket: {send: {type: hello}}", "{json: ...}"),
        ("websocket: {send: {text: a, user: b}}", "{json: ...}"),
        ("websocket: {send: {text: a, json: b}}", "exactly one"),
        ("websocket: {send: {close: 1006}}", "3000 to 4999"),
        ("websocket: {send: [{close: true}, a]}", "after a `close`"),
        ("websocket: {replies: [{when: {a: b}, send: c}]}", "`json`"),
        ("websocket: {}, status: 200", "`status` does not apply"),
        ("websocket: {}, throttle: 1KB", "`throttle` does not apply"),
        ("websocket: {}, fault: truncate", "does not apply"),
    ] {
        let request = proxy.control(Method::POST, "/stubs");
        let reply = request.body(format!("respond: {{{respond}}}"));
        let reply = reply.fetch().await;
        assert_eq!(reply.status, 400, "{respond}");
        assert!(reply.text().contains(cause), "{respond}: {reply:?}");
    }
}

#[tokio::test]
async fn a_push_that_could_reach_nobody_is_refused() {
    let proxy = Proxy::blocking("[respond: {sse: a}, respond: {websocket: {}}]").await;
    for (stub, status, cause) in [
        (1, 400, "keep_open"),
        (2, 400, "unknown field `data`"),
        (3, 404, "3"),
    ] {
        let reply = post(&proxy, &format!("/stubs/{stub}/push"), json!({"data": 1})).await;
        assert_eq!(reply.status, status, "{reply:?}");
        assert!(reply.text().contains(cause), "{reply:?}");
    }
}
