//! HTTP/1 servers that answer before they have the whole request.

use std::time::Duration;

use super::*;

const ENDLESS: &str = "HTTP/1.1 200 OK\r\nContent-Length: 999999999999\r\n\r\n";

/// Both ends of an upload of eight bytes, of which the server has read four.
async fn half_uploaded(route: &Route, fields: &str) -> (Wire, Wire) {
    let head = route.head("PUT", &format!("{fields}Content-Length: 8\r\n"));
    let (client, mut server) = route.send(head + "1234").await;
    server.read_head().await;
    assert_eq!(server.read_exact(4).await, b"1234");
    (client, server)
}

/// Answers until the proxy stops reading. A slow machine can only end this early.
async fn clog(server: &mut Wire) {
    let (piece, stalled) = (vec![0; 1 << 20], Duration::from_millis(300));
    server.send(ENDLESS).await;
    while (tokio::time::timeout(stalled, server.send(&piece)).await).is_ok() {}
}

#[tokio::test]
async fn an_upload_outlasts_its_response_and_has_the_connection_to_itself() {
    for route in Route::both("[]").await {
        let (mut client, mut server) = half_uploaded(&route, "").await;
        server.send(OK).await;
        assert_eq!(client.read_response().await.1, b"ok");

        let _on_another_connection = route.exchange(OK).await;
        client.send("5678").await;
        assert_eq!(server.read_exact(4).await, b"5678");
    }
}

#[tokio::test]
async fn a_login_keeps_its_connection_when_its_upload_outlasts_the_response() {
    for route in Route::both("[]").await {
        for _ in 0..5 {
            let (mut client, mut server) = half_uploaded(&route, "Authorization: NTLM a\r\n").await;
            server.send(OK).await;
            client.read_response().await;
            client.send(format!("5678{}", route.head("GET", ""))).await;
            assert_eq!(server.read_exact(4).await, b"5678");
            assert_eq!(answer(&mut server).await.0.first_line(), "GET / HTTP/1.1");
            assert_eq!(client.read_response().await.1, b"ok");
        }
    }
}

#[tokio::test]
async fn an_upload_goes_on_while_its_client_does_not_read() {
    for route in Route::both("[]").await {
        let (mut client, mut server) = half_uploaded(&route, "").await;
        clog(&mut server).await;
        client.send("5678").await;
        assert_eq!(server.read_exact(4).await, b"5678");
    }
}

#[tokio::test]
async fn an_upload_that_breaks_off_ends_for_the_server_however_far_the_response_is() {
    for route in Route::both("[]").await {
        for response in [Some(OK), Some(ENDLESS), None] {
            let (mut client, mut server) = half_uploaded(&route, "").await;
            match response {
                Some(response) => server.send(response).await,
                None => clog(&mut server).await,
            }
            client.read_head().await;
            client.shutdown().await;
            assert_eq!(server.read_to_end().await, b"");
        }
    }
}

#[tokio::test]
async fn a_refusal_is_heard_while_a_head_is_still_being_sent() {
    let origin = RawOrigin::plain().await;
    let setup = Proxy::setup().route("*:*", origin.port());
    let proxy = setup.args(["--max-header-size", "16MiB"]).start().await;
    let mut client = proxy.wire().await;
    // More than the sockets' buffers take.
    let value = "a".repeat(12 << 20);
    let head = format!("GET http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\nA: {value}\r\n\r\n");
    client.send(head).await;
    let mut server = origin.accept().await;
    server.read_exact(1).await;
    server.send(OK.replace("200 OK", "431 Too Large")).await;
    assert_eq!(client.read_head().await.status(), 431);
}
