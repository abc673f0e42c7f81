//! Inline bodies, `forward`, and the `status` and `headers` modifiers.

use http::Method;

use crate::support::{Fetch, H1, H2, Origin, Proxy, RawOrigin, Via, response, text};

const INLINE: &str = r#"
- { when: { path: /text }, respond: { text: café } }
- { when: { path: /html }, respond: { html: <p>hi</p> } }
- { when: { path: /json }, respond: { json: { z: 1.10, a: [null] } } }
- { when: { path: /base64 }, respond: { base64: AP+A } }
- { when: { path: /empty } }
"#;

const ANSWERS: [(&str, Option<&str>, &[u8]); 5] = [
    ("text", Some("text/plain; charset=utf-8"), "café".as_bytes()),
    ("html", Some("text/html; charset=utf-8"), b"<p>hi</p>"),
    (
        "json",
        Some("application/json"),
        br#"{"z":1.10,"a":[null]}"#,
    ),
    ("base64", Some("application/octet-stream"), b"\x00\xff\x80"),
    ("empty", None, b""),
];

#[tokio::test]
async fn each_inline_source_gives_its_body_and_type_and_head_gives_only_the_headers() {
    let proxy = Proxy::blocking(INLINE).await;
    for via in Via::ALL {
        let client = proxy.client(via);
        for (path, content_type, body) in ANSWERS {
            for (method, sent) in [(Method::HEAD, &b""[..]), (Method::GET, body)] {
                let url = via.url(&format!("shop.test/{path}"));
                let reply = client.request(method, url).fetch().await;
                assert_eq!((reply.status, &*reply.body), (200, sent), "{via:?} {path}");
                assert_eq!(reply.version, via.version());
                assert_eq!(reply.header("content-type"), content_type);
                assert_eq!(reply.headers["content-length"], body.len().to_string());
                assert_eq!(reply.header("cache-control"), Some("no-store"));
            }
        }
    }
}

#[tokio::test]
async fn status_and_headers_are_set_repeated_and_removed() {
    let proxy = Proxy::blocking(
        "respond:
           text: moved
           status: 303
           headers:
             { location: /new, set-cookie: [a=1, b=2], content-type: null, cache-control: max-age=5 }",
    )
    .await;
    for via in Via::ALL {
        let reply = proxy.client(via).get(via.url("shop.test/")).fetch().await;
        assert_eq!((reply.status, reply.text()), (303, "moved"));
        assert_eq!(reply.header("location"), Some("/new"));
        assert_eq!(reply.header("content-type"), None);
        let all = |name| Vec::from_iter(reply.headers.get_all(name));
        assert_eq!(all("set-cookie"), ["a=1", "b=2"]);
        assert_eq!(all("cache-control"), ["max-age=5"]);
    }
}

#[tokio::test]
async fn forward_exempts_a_request_from_blocking_and_from_wider_stubs() {
    let origin = Origin::tls(H2, async |_| text("real")).await;
    let plain = Origin::plain(async |_| text("real")).await;
    let rules =
        "[{ respond: { text: mocked } }, { when: { path: /live }, respond: { forward: {} } }]";
    let proxy = Proxy::with_rules(rules)
        .route("shop.test:443", origin.port())
        .route("shop.test:80", plain.port());
    let proxy = proxy.block().start().await;
    for via in Via::ALL {
        let get = |path| proxy.client(via).get(via.url(path)).fetch();
        assert_eq!(get("shop.test/other").await.text(), "mocked");
        let live = get("shop.test/live").await;
        assert_eq!((live.text(), live.header("cache-control")), ("real", None));
    }
}

#[tokio::test]
async fn forward_changes_the_server_and_the_headers_both_ways() {
    let answer = async |_| response(200, &[("x-kept", "1"), ("x-gone", "1")], "staging");
    let origin = Origin::tls(H1, answer).await;
    let proxy = Proxy::with_rules(
        "respond:
           forward: { to: 'https://staging.test', headers: { x-key: dev, cookie: null } }
           status: 202
           headers: { x-gone: null }",
    );
    let proxy = proxy.route("staging.test:443", origin.port());
    let proxy = proxy.block().start().await;
    for via in Via::ALL {
        let request = proxy.client(via).post(via.url("shop.test/a?b=1"));
        let request = request.header("cookie", "id=1").header("x-key", "live");
        let reply = request.body("sent").fetch().await;
        assert_eq!((reply.status, reply.text()), (202, "staging"));
        assert_eq!(reply.header("x-kept"), Some("1"));
        assert_eq!(reply.header("x-gone"), None);

        let got = origin.last();
        assert_eq!((got.target(), got.text()), ("/a?b=1", "sent"));
        assert_eq!(got.header("host"), Some("staging.test"));
        assert_eq!(got.header("x-key"), Some("dev"));
        assert_eq!(got.header("cookie"), None);
    }
}

async fn forwarding(options: &str, port: u16) -> Proxy {
    let proxy = Proxy::with_rules(&format!("respond: {{ forward: {options} }}"));
    proxy.route("shop.test:80", port).block().start().await
}

#[tokio::test]
async fn each_attempt_has_its_own_timeout_and_the_last_gives_a_504() {
    let silent = RawOrigin::plain().await;
    let proxy = forwarding("{ timeout: 300ms, retries: 2 }", silent.port()).await;
    let reply = proxy.get("http://shop.test/").await;
    assert_eq!(reply.status, 504);
    assert!(reply.text().contains("forward.timeout"), "{reply:?}");
    assert_eq!(silent.connections(), 3);
}

#[tokio::test]
async fn the_timeout_does_not_cover_the_body() {
    let origin = RawOrigin::plain().await;
    let proxy = forwarding("{ timeout: 1s }", origin.port()).await;
    let mut client = proxy.tunnel("shop.test:80").await;
    client
        .send("GET / HTTP/1.1\r\nHost: shop.test\r\n\r\n")
        .await;
    let mut server = origin.accept().await;
    server.read_request().await;
    server
        .send("HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\n")
        .await;
    assert_eq!(client.read_head().await.status(), 200);

    // A later request's timeout shows that the first one's time is up as well.
    assert_eq!(proxy.get("http://shop.test/unanswered").await.status, 504);
    server.send("late").await;
    assert_eq!(client.read_exact(4).await, b"late");
}

#[tokio::test]
async fn retries_repeat_a_get_that_got_no_response_but_not_a_post() {
    for (method, attempts) in [(Method::GET, 3), (Method::POST, 1)] {
        let origin = RawOrigin::plain().await;
        let proxy = forwarding("{ retries: 2 }", origin.port()).await;
        let hang_up = async {
            for _ in 0..attempts {
                origin.accept().await.read_request().await;
            }
        };
        let request = proxy.request(method, "http://shop.test/").fetch();
        let (reply, ()) = tokio::join!(request, hang_up);
        assert_eq!((reply.status, origin.connections()), (502, attempts));
    }
}

#[tokio::test]
async fn an_error_status_is_an_answer_and_is_not_retried() {
    let origin = Origin::plain(async |_| response(503, &[], "busy")).await;
    let proxy = forwarding("{ retries: 2 }", origin.port()).await;
    assert_eq!(proxy.get("http://shop.test/").await.text(), "busy");
    assert_eq!(origin.received().len(), 1);
}
