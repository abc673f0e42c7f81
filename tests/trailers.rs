//! The modifier `trailers`.

use http::Method;
use http_body_util::BodyExt;

use crate::support::{Fetch, Origin, Proxy, Via, text};

#[tokio::test]
async fn trailers_follow_any_body_on_every_protocol() {
    let origin = Origin::plain(|_| async { text("ok") }).await;
    let forward = format!("forward: {{ to: 'http://{}' }}", origin.authority());
    for (source, body) in [
        ("text: ok", "ok"),
        ("file: a.txt", "ok"),
        ("text: ok, throttle: 1000", "ok"),
        ("status: 200", ""),
        (&forward, "ok"),
    ] {
        let rules = format!("respond: {{ {source}, trailers: {{ x-sum: 1, x-list: [a, b] }} }}");
        let proxy = Proxy::with_rules(&rules)
            .file("a.txt", "ok")
            .block()
            .start()
            .await;
        for via in Via::ALL {
            let response = proxy
                .client(via)
                .get(via.url("a.test/"))
                .send()
                .await
                .unwrap();
            assert_eq!(response.headers()["trailer"], "x-sum, x-list");
            let read = http::Response::from(response)
                .into_body()
                .collect()
                .await
                .unwrap();
            let trailers = read
                .trailers()
                .unwrap_or_else(|| panic!("{source} {via:?}"));
            assert_eq!(trailers["x-sum"], "1");
            assert_eq!(Vec::from_iter(trailers.get_all("x-list")), ["a", "b"]);
            assert_eq!(read.to_bytes(), body);
        }
        let head = proxy.request(Method::HEAD, "http://a.test/").fetch().await;
        assert_eq!((head.status, head.header("trailer")), (200, None));
    }
}

#[tokio::test]
async fn trailers_that_cannot_be_sent_are_refused() {
    let proxy = Proxy::blocking("[]").await;
    for (respond, cause) in [
        ("trailers: { Content-Length: 1 }", "cannot be a trailer"),
        ("trailers: { x: null }", "expected a value"),
        ("trailers: { x: 1 }, status: 204", "no body"),
        ("trailers: { x: 1 }, websocket: {}", "no body"),
        ("trailers: { x: 1 }, fault: truncate", "before its trailers"),
    ] {
        let reply = proxy
            .api()
            .post("/stubs", format!("respond: {{ {respond} }}"))
            .await;
        assert!(
            reply.status == 400 && reply.text().contains(cause),
            "{}",
            reply.text()
        );
    }
}
