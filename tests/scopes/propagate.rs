//! `propagate`: the hosts to which a scope passes its id.

use http::Method;
use serde_json::json;

use super::member;
use crate::support::{Api, Fetch, H2, Origin, Proxy, RawOrigin, Setup, Via, Wire, text};

async fn propagating(proxy: &Proxy, hosts: &[&str]) -> Api {
    proxy.api().scope_with(json!({"propagate": hosts})).await
}

/// Answers with the `baggage` that it got.
async fn echo() -> Origin {
    Origin::plain(async |request| text(request.header("baggage").unwrap_or("none").to_owned()))
        .await
}

/// A proxy that finds `app.test` and `third.test` at `origin`.
fn routed_to(origin: &Origin) -> Setup {
    Proxy::setup().route("*:*", origin.port())
}

async fn tunnel(scope: &Api, authority: &str) -> Wire {
    let mut wire = Wire::connect(scope.proxy_url["http://".len()..].parse().unwrap()).await;
    let request = format!("CONNECT {authority} HTTP/1.1\r\nHost: {authority}\r\n\r\n");
    wire.send(request).await;
    assert_eq!(wire.read_head().await.status(), 200);
    wire
}

#[tokio::test]
async fn the_application_gets_the_member_and_no_other_host_does() {
    let (plain, secure) = (echo().await, Origin::tls(H2, async |_| text("")).await);
    let setup = Proxy::setup().route("*:80", plain.port());
    let proxy = setup.resolve("*:443", secure.port()).start().await;
    let scope = propagating(&proxy, &["app.test"]).await;
    let joined = format!("a=1,{}", member(&scope));
    for (via, origin) in Via::ALL.into_iter().zip([&plain, &secure, &secure]) {
        for (client, host, sent, received) in [
            (&scope, "app.test", None, Some(&*member(&scope))),
            (&scope, "app.test", Some("mock-asap=b,a=1"), Some(&joined)),
            (&scope, "third.test", None, None),
            (&proxy.api(), "app.test", Some(&joined), Some(&joined)),
            (&proxy.api(), "third.test", Some(&joined), Some("a=1")),
            (&proxy.api(), "app.test", None, None),
        ] {
            let request = client.client(via).get(via.url(host));
            let request = (sent.iter()).fold(request, |it, sent| it.header("baggage", *sent));
            assert_eq!(request.fetch().await.status, 200);
            let last = origin.last();
            assert_eq!(last.header("baggage"), received, "{via:?} {host} {sent:?}");
        }
    }
    for request in scope.requests().await {
        assert!(!request["headers"].to_string().contains(&scope.id));
    }
}

#[tokio::test]
async fn it_goes_by_where_the_request_really_goes() {
    let origin = echo().await;
    let proxy = routed_to(&origin).start().await;
    let scope = propagating(&proxy, &["app.test:80"]).await;
    let ours = member(&scope);
    let backdoor = "backdoor: {input: {query: q}, resolved: {}, rejected: {}}";
    for (respond, host, received) in [
        ("forward: {}", "app.test", &*ours),
        ("forward: {}", "app.test:81", "none"),
        ("forward: {to: 'http://app.test'}", "third.test", &ours),
        ("forward: {to: 'http://third.test'}", "app.test", "none"),
        ("forward: {headers: {baggage: null}}", "app.test", &ours),
        ("transform: {response: {merge: {a: 1}}}", "app.test", &ours),
        (backdoor, "app.test", &ours),
        ("text: stubbed", "app.test", "stubbed"),
    ] {
        scope.reset().await;
        scope.add(format!("respond: {{{respond}}}")).await;
        let reply = scope.visit(&format!("http://{host}/")).await;
        assert_eq!(reply.text(), received, "{respond} for {host}");
    }

    scope.reset().await;
    let mut wire = tunnel(&scope, "third.test:80").await;
    wire.send("GET / HTTP/1.1\r\nHost: app.test\r\n\r\n").await;
    assert_eq!(wire.read_response().await.1, b"none");
}

#[tokio::test]
async fn the_application_alone_is_reachable_when_the_rest_is_blocked() {
    let origin = echo().await;
    let proxy = routed_to(&origin).block().start().await;
    let scope = propagating(&proxy, &[".app.test"]).await;
    let other = proxy.api().scope().await;
    for (api, url, status, outcome) in [
        (&scope, "http://www.app.test/", 200, "passed"),
        (&scope, "http://third.test/", 501, "blocked"),
        (&other, "http://app.test/", 501, "blocked"),
        (&proxy.api(), "http://app.test/", 501, "blocked"),
    ] {
        assert_eq!(api.visit(url).await.status, status, "{url}");
        let explained = api.post("/explain", json!({"url": url})).await;
        assert_eq!(explained.json()["outcome"], outcome, "{url}");
    }

    let client = scope.client(Via::Http);
    let preflight = (client.request(Method::OPTIONS, "http://app.test/"))
        .header("origin", "http://page.test")
        .header("access-control-request-method", "PUT");
    assert_eq!(preflight.fetch().await.text(), member(&scope));
}

#[tokio::test]
async fn a_websocket_and_another_protocol_reach_the_application() {
    let origin = RawOrigin::plain().await;
    let setup = Proxy::setup().resolve("*:*", origin.port());
    let proxy = setup.block().start().await;
    let scope = propagating(&proxy, &["app.test"]).await;

    let mut socket = tunnel(&scope, "app.test:80").await;
    let upgrade = "Connection: Upgrade\r\nUpgrade: websocket\r\n\r\n";
    let handshake = format!("GET / HTTP/1.1\r\nHost: app.test\r\n{upgrade}");
    socket.send(handshake).await;
    let mut server = origin.accept().await;
    let head = server.read_head().await;
    assert_eq!(head.header("baggage"), Some(&*member(&scope)));
    server.send(format!("HTTP/1.1 101 OK\r\n{upgrade}")).await;
    assert_eq!(socket.read_head().await.status(), 101);

    let mut allowed = tunnel(&scope, "app.test:80").await;
    allowed.send(b"\0\x01ping").await;
    assert_eq!(origin.accept().await.read_exact(6).await, b"\0\x01ping");
    let mut blocked = tunnel(&scope, "third.test:80").await;
    blocked.send(b"\0\x01ping").await;
    assert_eq!(blocked.read_to_end().await, b"");
    assert_eq!(scope.last().await["outcome"], "blocked");
}

#[tokio::test]
async fn a_tunnel_host_is_read_in_a_scope_that_propagates_to_it() {
    let origin = echo().await;
    let setup = routed_to(&origin).args(["--tunnel", "*.test"]);
    let proxy = setup.start().await;
    let (scope, sent) = (propagating(&proxy, &["app.test"]).await, "mock-asap=unread");
    for (host, received) in [("app.test", &*member(&scope)), ("third.test", sent)] {
        let mut wire = tunnel(&scope, &format!("{host}:80")).await;
        let request = format!("GET / HTTP/1.1\r\nHost: {host}\r\nbaggage: {sent}\r\n\r\n");
        wire.send(request).await;
        assert_eq!(wire.read_response().await.1, received.as_bytes());
    }
    assert_eq!(scope.last().await["outcome"], "tunnelled");
}

#[tokio::test]
async fn propagating_to_loopback_does_not_lead_into_the_proxy() {
    let blocking = Proxy::blocking("[]").await;
    let passing = Proxy::setup().start().await;
    for (proxy, status) in [(blocking, 501), (passing, 508)] {
        let scope = propagating(&proxy, &["127.0.0.1"]).await;
        for url in [&proxy.url(), &scope.proxy_url] {
            assert_eq!(scope.visit(url).await.status, status, "{url}");
        }
        proxy.api().passes("count: 0").await;
    }
}

#[tokio::test]
async fn the_hosts_and_the_tunnel_rules_are_listed_as_they_were_written() {
    let tunnels = ["--tunnel", " .Pinned.test:443", "--tunnel", "10.0.0.0/8"];
    let proxy = Proxy::setup().args(tunnels).block().start().await;
    let (top, hosts) = (proxy.api(), json!(["App.test:3000", "[::1]"]));
    let made = top.post("/scopes", json!({"propagate": hosts})).await;
    assert_eq!(made.json()["propagate"], hosts);
    assert_eq!(
        top.get("/scopes").await.json(),
        json!({"scopes": [made.json()], "tunnel": [".Pinned.test:443", "10.0.0.0/8"]})
    );
}

#[tokio::test]
async fn with_a_bad_list_no_scope_is_made() {
    let proxy = Proxy::blocking("[]").await;
    let top = proxy.api();
    for (hosts, cause) in [
        (json!("app.test"), "list"),
        (json!(["a.test", "http://app.test"]), "is a URL"),
        (json!(["app.test:x"]), "not a port"),
        (json!([""]), "empty"),
        (json!(["a".repeat(301)]), "at most 300 bytes"),
        (json!(vec!["a.test"; 101]), "at most 100 hosts"),
    ] {
        let reply = top.post("/scopes", json!({"propagate": hosts})).await;
        assert_eq!(reply.status, 400, "{reply:?}");
        assert!(reply.text().contains(cause), "{reply:?}");
    }
    assert_eq!(top.get("/scopes").await.json()["scopes"], json!([]));
}
