//! Each way of not getting an answer is named, with what would help.

use tokio::join;

use super::*;

#[tokio::test]
async fn a_name_without_an_address_and_a_closed_port_are_502() {
    let closed = ClosedPort::new();
    let proxy = Proxy::setup()
        .resolve("down.test:*", closed.port())
        .start()
        .await;
    // No DNS query can hold so long a label, so the resolver asks nobody.
    let unknown = format!("{}.invalid", "a".repeat(64));
    let reply = proxy.get(&format!("http://{unknown}/")).await;
    reply.assert_error(502, "dns_error", &[&unknown, "--resolve"]);
    for via in Via::ALL {
        let reply = proxy.client(via).get(via.url("down.test/")).fetch().await;
        reply.assert_error(502, "connection_refused", &["down.test", "--resolve"]);
    }
}

#[tokio::test]
async fn a_handshake_that_never_ends_is_a_504() {
    let origin = RawOrigin::plain().await;
    let setup = Proxy::setup().route("*:*", origin.port());
    let proxy = setup.args(["--connect-timeout", "200ms"]).start().await;
    let reply = proxy.get("https://shop.test/").await;
    reply.assert_error(
        504,
        "connection_timeout",
        &["shop.test:443", "200ms", "--connect-timeout"],
    );
}

#[tokio::test]
async fn a_server_that_speaks_something_else_is_a_502() {
    let cases = [
        ("https", OK, "tls_protocol_error", "http://"),
        ("https", "", "tls_protocol_error", "--tunnel"),
        (
            "http",
            "SSH-2.0-x\r\n",
            "http_protocol_error",
            "not an HTTP response",
        ),
        (
            "http",
            "HTTP/1.1 200 OK\r\nCut",
            "connection_terminated",
            "head is incomplete",
        ),
        ("http", "HTTP/1.1 OK\r\n", "http_protocol_error", "status"),
        ("http", "", "connection_terminated", "closed"),
    ];
    let origin = RawOrigin::plain().await;
    let proxy = proxy_to(&origin).await;
    for (scheme, said, error, part) in cases {
        let url = format!("{scheme}://shop.test/");
        let (reply, _wire) = join!(proxy.get(&url), async {
            let mut wire = origin.accept().await;
            wire.read_exact(1).await;
            wire.send(said).await;
            wire.shutdown().await;
            wire
        });
        reply.assert_error(502, error, &["shop.test", part]);
    }
}
