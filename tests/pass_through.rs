//! Requests that no stub matches: passed to the real server, or blocked.

use futures_util::future::join_all;
use http::{Method, Version};

use crate::support::{ClosedPort, Fetch, H1, H2, Origin, Proxy, RawOrigin, Via, response, text};

#[tokio::test]
async fn an_unmatched_request_reaches_the_real_server_and_its_answer_comes_back() {
    let answer = async |_| response(418, &[("x-origin", "yes")], "real");
    for (alpn, version) in [(H1, Version::HTTP_11), (H2, Version::HTTP_2)] {
        let (plain, tls) = (Origin::plain(answer).await, Origin::tls(alpn, answer).await);
        let proxy = Proxy::setup()
            .route("shop.test:80", plain.port())
            .route("shop.test:443", tls.port())
            .start()
            .await;
        for via in Via::ALL {
            let request = proxy.client(via).put(via.url("shop.test/a?b=1"));
            let request = request.header("origin", "https://app.test").body("sent");
            let reply = request.fetch().await;
            assert_eq!((reply.status, reply.text()), (418, "real"), "{via:?}");
            assert_eq!(reply.version, via.version());
            assert_eq!(reply.header("x-origin"), Some("yes"));
            assert_eq!(reply.header("cache-control"), None);
            assert_eq!(reply.header("access-control-allow-origin"), None);

            let got = if via == Via::Http { &plain } else { &tls }.last();
            assert_eq!(got.method, Method::PUT);
            assert_eq!((got.target(), got.text()), ("/a?b=1", "sent"));
            assert_eq!(got.header("origin"), Some("https://app.test"));
        }
        assert_eq!(tls.last().version, version);
    }
}

#[tokio::test]
async fn separate_clients_share_one_connection_to_the_real_server() {
    let plain = Origin::plain(async |_| text("real")).await;
    let tls = Origin::tls(H1, async |_| text("real")).await;
    let proxy = Proxy::setup()
        .route("shop.test:80", plain.port())
        .route("shop.test:443", tls.port())
        .start()
        .await;
    for _ in 0..5 {
        assert_eq!(proxy.get("http://shop.test/").await.text(), "real");
        assert_eq!(proxy.get("https://shop.test/").await.text(), "real");
    }
    assert_eq!((plain.connections(), tls.connections()), (1, 1));
}

#[tokio::test]
async fn concurrent_requests_share_an_http2_connection() {
    let origin = Origin::tls(H2, async |_| text("real")).await;
    let proxy = Proxy::setup().route("shop.test:443", origin.port());
    let proxy = proxy.start().await;
    let client = proxy.client(Via::Http2);
    let get = || client.get("https://shop.test/").fetch();
    get().await;
    for reply in join_all((0..20).map(|_| get())).await {
        assert_eq!(reply.text(), "real");
    }
    assert_eq!(origin.connections(), 1);
}

#[tokio::test]
async fn an_untrusted_server_is_refused_unless_its_host_is_listed_as_insecure() {
    let origin = Origin::tls(H1, async |_| text("real")).await;
    let proxy = Proxy::setup()
        .resolve("*.test:443", origin.port())
        .args(["--insecure-upstream", "lax.test"])
        .start()
        .await;
    let refused = proxy.get("https://strict.test/").await;
    assert_eq!(refused.status, 502);
    assert!(refused.text().contains("--upstream-ca"), "{refused:?}");
    let status = refused.header("proxy-status").unwrap();
    assert!(status.contains("tls_certificate_error"), "{status}");
    assert!(origin.received().is_empty());
    assert_eq!(proxy.get("https://lax.test/").await.text(), "real");
}

#[tokio::test]
async fn resolve_changes_the_address_but_not_the_host_header() {
    let origin = RawOrigin::tls(H1).await;
    let proxy = Proxy::setup().route("shop.test:443", origin.port());
    let proxy = proxy.start().await;
    let mut client = proxy.tls_tunnel("shop.test", H1).await;
    let request = "GET /a HTTP/1.1\r\nHost: shop.test\r\n\r\n";
    client.send(request).await;

    let mut server = origin.accept().await;
    assert_eq!(server.read_request().await.0.text(), request);
    let chunked = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n0\r\n\r\n";
    server.send(chunked).await;
    let (head, body) = client.read_response().await;
    assert_eq!((head.status(), &body[..]), (200, &b"hi"[..]));
}

#[tokio::test]
async fn a_server_that_is_down_gives_a_502_that_names_it() {
    let closed = ClosedPort::new();
    let proxy = Proxy::setup().resolve("shop.test:*", closed.port());
    let proxy = proxy.start().await;
    for via in Via::ALL {
        let reply = proxy.client(via).get(via.url("shop.test/")).fetch().await;
        assert_eq!(reply.status, 502);
        assert!(reply.text().contains("shop.test"), "{reply:?}");
        let status = reply.header("proxy-status").unwrap();
        assert!(status.contains("connection_refused"), "{status}");
    }
}

#[tokio::test]
async fn a_mocked_host_is_never_dialled() {
    let origin = Origin::plain(async |_| text("real")).await;
    let proxy = Proxy::with_rules("{ when: { path: /mocked }, respond: { text: mocked } }")
        .route("shop.test:*", origin.port())
        .start()
        .await;
    for via in Via::ALL {
        let request = proxy.client(via).get(via.url("shop.test/mocked"));
        assert_eq!(request.fetch().await.text(), "mocked");
    }
    // Connections are accepted in order, so any earlier one is counted before this one.
    assert_eq!(proxy.get("http://shop.test/other").await.text(), "real");
    assert_eq!(origin.connections(), 1);
}

#[tokio::test]
async fn a_blocked_request_is_told_the_closest_stub_and_what_differs() {
    let origin = Origin::plain(async |_| text("real")).await;
    let rules = "{ name: checkout, when: { method: POST, path: /pay }, respond: { text: paid } }";
    let proxy = Proxy::with_rules(rules).route("shop.test:*", origin.port());
    let proxy = proxy.block().start().await;
    for via in Via::ALL {
        let url = via.url("shop.test/pay");
        let reply = proxy.client(via).get(&url).fetch().await;
        assert_eq!(reply.status, 501);
        assert!(reply.header("proxy-status").is_some());
        for part in [&url, "checkout", "method", "POST"] {
            assert!(reply.text().contains(part), "{part} in {reply:?}");
        }
    }
    assert_eq!(origin.connections(), 0);
}
