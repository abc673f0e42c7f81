//! Entering a scope with `baggage: mock-asap=ID`.

use http::Method;
use serde_json::json;
use tokio_tungstenite::client_async;
use tokio_tungstenite::tungstenite::ClientRequestBuilder;

use super::{TOP, URL, member};
use crate::support::{Fetch, Proxy, RawOrigin, Via, within};

#[tokio::test]
async fn each_request_on_one_connection_enters_its_own_scope() {
    let proxy = Proxy::blocking(TOP).await;
    let (one, two) = (proxy.api().scope().await, proxy.api().scope().await);
    one.add("respond: {text: one}").await;
    two.add("respond: {text: two}").await;
    for via in Via::ALL {
        let client = proxy.client(via);
        for (baggage, answer) in [
            (member(&one), "one"),
            (format!("a=1, mock-asap = {} ;x", two.id), "two"),
            ("a=1".into(), "top"),
            (format!("{0},{0}", member(&one)), "one"),
        ] {
            let request = client.get(via.url("shop.test/"));
            let reply = request.header("baggage", &baggage).fetch().await;
            assert_eq!(reply.text(), answer, "{via:?} {baggage}");
        }
    }
    let direct = proxy.direct(Method::GET, "/");
    let reply = direct.header("baggage", member(&two)).fetch().await;
    assert_eq!(reply.text(), "two");
    one.passes("count: 6").await;
    two.passes("count: 4").await;
    proxy.api().passes("count: 3").await;
}

#[tokio::test]
async fn a_websocket_handshake_enters_too() {
    let proxy = Proxy::blocking("[]").await;
    let scope = proxy.api().scope().await;
    scope.add("respond: {websocket: {echo: true}}").await;
    let request = ClientRequestBuilder::new("ws://chat.test/".parse().unwrap())
        .with_header("baggage", member(&scope));
    let stream = proxy.tunnel("chat.test:80").await.into_stream();
    let opened = within("a handshake", client_async(request, stream)).await;
    assert_eq!(opened.unwrap().1.status(), 101);
    scope.passes("count: 1").await;
}

#[tokio::test]
async fn a_wrong_member_is_a_readable_error_and_never_the_top_level() {
    let proxy = Proxy::blocking(TOP).await;
    let (live, ended) = (proxy.api().scope().await, proxy.api().scope().await);
    ended.delete().await;
    for via in Via::ALL {
        let client = proxy.client(via);
        for (baggage, cause) in [
            (member(&ended), ended.id.as_str()),
            (
                format!("mock-asap={}", "%C3%A9".repeat(999)),
                "never existed",
            ),
            ("mock-asap=".into(), "with no id"),
            (format!("{},mock-asap=b", member(&live)), "two scopes"),
        ] {
            let request = client.post(via.url("shop.test/")).body(vec![0; 200_000]);
            let request = request.header("origin", "https://app.test");
            let reply = request.header("baggage", baggage).fetch().await;
            reply.assert_error(400, "http_request_error", &["baggage", cause]);
            assert!(reply.body.len() < 500, "{reply:?}");
            let allowed = reply.header("access-control-allow-origin");
            assert_eq!(allowed, Some("https://app.test"));
        }
    }
    proxy.log().wait_for(&ended.id).await;
    live.passes("count: 0").await;
    proxy.api().passes("count: 0").await;
}

#[tokio::test]
async fn a_request_that_is_in_a_scope_stays_there_and_loses_the_member() {
    let proxy = Proxy::blocking(TOP).await;
    let (own, other) = (proxy.api().scope().await, proxy.api().scope().await);
    for client in [own.client(Via::Https), own.client_by_name(Via::Https)] {
        for baggage in [member(&other), "mock-asap=unknown".into()] {
            client.get(URL).header("baggage", baggage).fetch().await;
        }
    }
    own.passes("{when: {headers: {baggage: {absent: true}}}, count: 4}")
        .await;
    other.passes("count: 0").await;
}

#[tokio::test]
async fn the_control_api_and_a_connect_ignore_the_member() {
    let proxy = Proxy::blocking(TOP).await;
    let scope = proxy.api().scope().await;
    scope.add("respond: {text: own}").await;
    for baggage in [member(&scope), "mock-asap=unknown".into()] {
        let list = proxy.control(Method::GET, "/stubs");
        let listed = list.header("baggage", &baggage).fetch().await.json();
        assert_eq!(listed["stubs"][0]["respond"]["text"], "top");

        let mut wire = proxy.wire().await;
        wire.send(format!(
            "CONNECT shop.test:80 HTTP/1.1\r\nHost: shop.test:80\r\nbaggage: {baggage}\r\n\r\n"
        ))
        .await;
        assert_eq!(wire.read_head().await.status(), 200);
        wire.send("GET / HTTP/1.1\r\nHost: shop.test\r\n\r\n").await;
        assert_eq!(wire.read_response().await.1, b"top");
    }
}

#[tokio::test]
async fn stubs_templates_and_the_journal_see_only_the_other_members() {
    let proxy = Proxy::blocking("[]").await;
    let scope = proxy.api().scope().await;
    scope
        .add(json!({
            "when": {"headers": {"baggage": "a=1"}},
            "respond": {"template": true, "text": "{{ request.headers.baggage }}"},
        }))
        .await;
    for via in Via::ALL {
        let request = proxy.client(via).get(via.url("shop.test/"));
        let request = request.header("baggage", member(&scope));
        assert_eq!(request.header("baggage", "a=1").fetch().await.text(), "a=1");
        assert_eq!(scope.last().await["headers"]["baggage"], "a=1");
    }
}

#[tokio::test]
async fn a_third_party_gets_the_rest_of_the_head_byte_for_byte() {
    let origin = RawOrigin::plain().await;
    let proxy = Proxy::setup().start().await;
    let scope = proxy.api().scope().await;
    for (sent, received) in [
        ("baggage: OURS;x|HOST|b: 1|A: 2", "HOST|b: 1|A: 2"),
        (
            "baggage: OURS|HOST|x: 1|BagGage: a=%20 ,  b=2;p|y: 2",
            "HOST|x: 1|BagGage: a=%20 ,  b=2;p|y: 2",
        ),
        (
            "HOST|BAGGAGE: a=1, OURS, b=2|x: 1|Baggage: OURS|y: 2|baggage: c=3",
            "HOST|BAGGAGE: a=1, b=2|x: 1|y: 2|baggage: c=3",
        ),
    ] {
        let head = |target: &str, lines: &str| {
            let lines = (lines.replace('|', "\r\n").replace("OURS", &member(&scope)))
                .replace("HOST", &format!("host: {}", origin.address));
            format!("GET {target} HTTP/1.1\r\n{lines}\r\n\r\n")
        };
        let mut client = proxy.wire().await;
        let url = format!("http://{}/", origin.address);
        client.send(head(&url, sent)).await;
        let mut server = origin.accept().await;
        assert_eq!(server.read_head().await.text(), head("/", received));
    }
    scope.passes("count: 3").await;
}
