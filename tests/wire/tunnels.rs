//! Telling what a tunnel carries, and relaying what is not HTTP.

use std::io::ErrorKind;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpListener;

use super::line::{GET, Line, expect};
use crate::support::{H1, Proxy, RawOrigin, Wire, origin_ca_pem, within};

const MOCK: &str = "{ when: { host: shop.test }, respond: { text: mocked } }";

async fn assert_mocked(mut client: Wire) {
    client.send(GET).await;
    assert_eq!(client.read_response().await.1, b"mocked");
}

async fn assert_joined(client: &mut Wire, server: &mut Wire) {
    client.send(b"\0up").await;
    expect(server, b"\0up").await;
    server.send(b"\0down").await;
    expect(client, b"\0down").await;
}

#[tokio::test]
async fn other_protocols_are_relayed_even_if_they_begin_like_http() {
    let line = Line::start().await;
    for greeting in [
        "SSH-2.0-x\r\n",
        "\0\0\0\x08",
        "GET key\r\n",
        "PING",
        "OPTIONS * RTSP/1.0\r\n",
        "\x16\x01",
    ] {
        let (mut client, mut server) = line.send(greeting).await;
        expect(&mut server, greeting).await;
        assert_joined(&mut client, &mut server).await;
    }
}

#[tokio::test]
async fn a_server_may_speak_first_in_the_clear_or_inside_tls() {
    for is_tls in [false, true] {
        let origin = if is_tls {
            RawOrigin::tls(&[]).await
        } else {
            RawOrigin::plain().await
        };
        let proxy = Proxy::setup()
            .route("mail.test:*", origin.port())
            .start()
            .await;
        let mut client = proxy.tunnel("mail.test:465").await;
        if is_tls {
            client = client
                .start_tls("mail.test", &proxy.ca_pem, &[])
                .await
                .unwrap();
        }
        let mut server = origin.accept().await;
        server.send("220 ready\r\n").await;
        expect(&mut client, "220 ready\r\n").await;
        assert_joined(&mut client, &mut server).await;
    }
}

#[tokio::test]
async fn a_client_that_stays_silent_is_still_mocked_and_its_host_is_not_dialled() {
    let line = Line::with_rules(MOCK).await;
    let proxy = &line.proxy;
    let (plain, early) = (
        proxy.tunnel("shop.test:8080").await,
        proxy.tunnel("shop.test:8443").await,
    );
    let shaken = proxy.tls_tunnel("shop.test", H1).await;
    // The silence is what is tested: it outlasts every wait of the proxy's.
    tokio::time::sleep(Duration::from_secs(2)).await;
    assert_mocked(plain).await;
    assert_mocked(shaken).await;
    assert_mocked(
        early
            .start_tls("shop.test", &proxy.ca_pem, H1)
            .await
            .unwrap(),
    )
    .await;
    assert_eq!(line.origin.connections(), 0);
}

#[tokio::test]
async fn a_client_that_speaks_after_a_silent_server_was_dialled_is_still_mocked() {
    let line = Line::with_rules("{ when: { path: / }, respond: { text: mocked } }").await;
    let client = line.proxy.tunnel("shop.test:8080").await;
    let mut server = line.origin.accept().await;
    assert_mocked(client).await;
    assert_eq!(server.read_to_end().await, b"");
}

#[tokio::test]
async fn connect_is_understood_as_old_and_hasty_clients_write_it() {
    let proxy = Proxy::blocking(MOCK).await;
    for connect in [
        "HTTP/1.0\r\n\r\n",
        "HTTP/1.0\n\n",
        "HTTP/1.1\r\n\r\n",
        "HTTP/1.1\r\nHost: shop.test\r\nConnection: close\r\n\r\n",
        "HTTP/1.1\r\nContent-Length: 0\r\nProxy-Connection: keep-alive\r\n\r\n",
    ] {
        let mut client = proxy.wire().await;
        client
            .send(format!("CONNECT shop.test:80 {connect}{GET}"))
            .await;
        let head = client.read_head().await;
        assert_eq!(head.status(), 200);
        assert_eq!(
            (
                head.header("content-length"),
                head.header("transfer-encoding")
            ),
            (None, None)
        );
        assert_eq!(client.read_response().await.1, b"mocked", "{connect:?}");
        assert_mocked(client).await;
    }
}

#[tokio::test]
async fn a_tls_hello_may_come_with_the_connect_or_a_byte_at_a_time() {
    let proxy = Proxy::blocking(MOCK).await;
    for piece_size in [1, 4096] {
        let (near, mut far) = tokio::io::duplex(piece_size);
        let mut wire = proxy.wire().await;
        tokio::spawn(async move {
            let mut first = b"CONNECT shop.test:443 HTTP/1.1\r\n\r\n".to_vec();
            first.reserve(piece_size);
            far.read_buf(&mut first).await.unwrap();
            wire.send(first).await;
            wire.read_head().await;
            tokio::io::copy_bidirectional(&mut far, &mut wire.into_stream()).await
        });
        let client = Wire::new(near, None).start_tls("shop.test", &proxy.ca_pem, H1);
        assert_mocked(client.await.unwrap()).await;
    }
}

#[tokio::test]
async fn a_tunnel_may_lead_to_an_ipv6_address() {
    let proxy =
        Proxy::blocking("{ when: { url: 'https://[::1]/' }, respond: { text: mocked } }").await;
    let mut client = proxy.tls_tunnel("[::1]", H1).await;
    client.send("GET / HTTP/1.1\r\nHost: [::1]\r\n\r\n").await;
    assert_eq!(client.read_response().await.1, b"mocked");
}

#[tokio::test]
async fn either_end_of_a_relay_may_half_close_and_still_be_answered() {
    let line = Line::start().await;
    for client_first in [true, false] {
        let (client, mut server) = line.send("\0").await;
        expect(&mut server, "\0").await;
        let (mut first, mut second) = if client_first {
            (client, server)
        } else {
            (server, client)
        };
        first.shutdown().await;
        assert_eq!(second.read_to_end().await, b"");
        second.send("last words").await;
        drop(second);
        let (read, end) = first.try_read_to_end().await;
        assert_eq!((&*read, end.is_ok()), (&b"last words"[..], true));
    }
}

#[tokio::test]
async fn a_reset_is_relayed_as_a_reset() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let proxy = Proxy::setup().start().await;
    let mut client = proxy
        .tunnel(&listener.local_addr().unwrap().to_string())
        .await;
    client.send("\0").await;
    let (mut server, _) = within("a connection", listener.accept()).await.unwrap();
    server.read_u8().await.unwrap();
    server.write_all(b"hi").await.unwrap();
    expect(&mut client, "hi").await;
    server.set_zero_linger().unwrap();
    drop(server);
    assert_eq!(
        client.try_read_to_end().await.1.unwrap_err().kind(),
        ErrorKind::ConnectionReset
    );
}

#[tokio::test]
async fn tls_is_left_alone_for_a_listed_host_and_for_other_protocols_than_http() {
    for (flags, alpn) in [(&["--tunnel", "shop.test"][..], H1), (&[], &["mqtt"])] {
        let origin = RawOrigin::tls(alpn).await;
        let proxy = Proxy::with_rules(MOCK).resolve("shop.test:443", origin.port());
        let proxy = proxy.args(flags).start().await;
        let tunnel = proxy.tunnel("shop.test:443").await;
        let mut client = tunnel
            .start_tls("shop.test", origin_ca_pem(), alpn)
            .await
            .unwrap();
        assert_eq!(client.alpn(), Some(alpn[0]));
        assert_joined(&mut client, &mut origin.accept().await).await;
    }
}

#[tokio::test]
async fn blocking_covers_tunnels_that_cannot_be_read_unless_a_stub_forwards_them() {
    let origin = RawOrigin::plain().await;
    let proxy = Proxy::with_rules("{ when: { host: open.test }, respond: { forward: {} } }")
        .route("*:*", origin.port())
        .args(["--tunnel", "pinned.test"]);
    let proxy = proxy.block().start().await;
    let mut client = proxy.tunnel("shop.test:22").await;
    client.send("SSH-2.0-x\r\n").await;
    assert_eq!(client.read_to_end().await, b"");
    let client = proxy.tunnel("shop.test:443").await;
    assert!(
        client
            .start_tls("shop.test", origin_ca_pem(), &["mqtt"])
            .await
            .is_err()
    );
    let mut client = proxy.wire().await;
    client
        .send("CONNECT pinned.test:443 HTTP/1.1\r\n\r\n")
        .await;
    assert_eq!(client.read_head().await.status(), 501);

    let mut client = proxy.tunnel("open.test:22").await;
    client.send("\0").await;
    expect(&mut origin.accept().await, "\0").await;
    assert_eq!(origin.connections(), 1);
}
