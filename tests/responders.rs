//! Inline bodies, `forward`, and the `status` and `headers` modifiers.

use http::Method;

use crate::support::{Fetch, H1, H2, Origin, Proxy, Via, response, text};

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

#[tokio::test]
async fn a_stub_with_no_body_can_state_the_length_for_head() {
    let proxy = Proxy::blocking("respond: { headers: { content-length: 1234 } }").await;
    for via in Via::ALL {
        for (method, length) in [(Method::HEAD, "1234"), (Method::GET, "0")] {
            let request = proxy.client(via).request(method, via.url("a.test/"));
            assert_eq!(request.fetch().await.headers["content-length"], length);
        }
    }
}

#[tokio::test]
async fn a_205_has_no_body() {
    let proxy = Proxy::blocking("respond: { status: 205, text: unwanted }").await;
    for via in Via::ALL {
        let reply = proxy.client(via).get(via.url("a.test/")).fetch().await;
        assert_eq!((reply.status, reply.text()), (205, ""));
        assert_eq!(reply.headers["content-length"], "0");
    }
}
