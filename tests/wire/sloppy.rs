//! Messages that are not valid HTTP, but that clients read, are passed on as valid ones.

use super::call::{Call, Speaks};
use super::end::map;
use super::line::{GET, Line, expect};
use crate::support::{Fetch, H1, Proxy, RawOrigin, Via};

const BODY: &str = "Content-Length: 2\r\n\r\nok";
const CHUNKS: &str = "2\r\nok\r\n0\r\n\r\n";

/// Asserts what an HTTP/1 client gets for each response.
async fn assert_passed(cases: impl IntoIterator<Item = (String, String)>) {
    let line = Line::start().await;
    for (sent, passed) in cases {
        println!("{sent:?}");
        let (mut client, mut server) = line.send(GET).await;
        server.read_head().await;
        // The connection must not be left in the pool for the next case.
        let closing = sent.replacen('\n', "\nConnection: close\r\n", 1);
        server.send(closing).await;
        expect(&mut client, passed).await;
    }
}

#[tokio::test]
async fn a_status_line_is_made_regular() {
    let cases = [
        ("HTTP/1.1  201  Made", "201 Made"),
        ("HTTP/1.1\t201\tMade", "201 Made"),
        ("HTTP/1.1 201Made", "201 Made"),
        ("http/1.1 201 Made", "201 Made"),
        ("HTTP/1.2 201 Made", "201 Made"),
        ("HTTP/2 201 Made", "201 Made"),
        ("HTTP 201 Made", "201 Made"),
        ("\u{feff}HTTP/1.1 201 Made", "201 Made"),
        ("HTTP/1.1 201 Ma\x01de\r", "201 Ma\x01de"),
        ("HTTP/1.1 Fine", "200 Fine"),
    ];
    assert_passed(cases.map(|(sent, status)| {
        (
            format!("{sent}\r\n{BODY}"),
            format!("HTTP/1.1 {status}\r\n{BODY}"),
        )
    }))
    .await;
}

#[tokio::test]
async fn control_bytes_stay_unless_they_could_end_a_line_or_frame_the_body() {
    let cases = [
        ("x-A: a\x01b\x7f\r\n", "x-A: a\x01b\x7f\r\n"),
        ("A: a\rB: b\0c\r\r\n", "A: a B: b c\r\n"),
        ("A: a\r\n\x01B: b\r\n c\r\n", "A: a\r\n"),
        ("Transfer-Encoding: \x0bchunked\r\n", ""),
        ("Content-Length: 2\x01\r\n", ""),
    ];
    let head = |fields| format!("HTTP/1.1 200 OK\r\n{fields}{BODY}");
    assert_passed(cases.map(|(sent, passed)| (head(sent), head(passed)))).await;
}

#[tokio::test]
async fn a_body_is_chunked_once_and_with_regular_lines() {
    let response = |coding: &str, rest: &str| {
        format!("HTTP/1.1 200 OK\r\nTransfer-Encoding: {coding}\r\n\r\n{rest}")
    };
    let cases = [
        ("chunked\r\nTransfer-Encoding: chunked", CHUNKS),
        ("chunked, Chunked", CHUNKS),
        ("chunked,", CHUNKS),
        ("identity, chunked, identity", CHUNKS),
        ("chunked", "2\nok\n0\n\n"),
        ("chunked", "2;a\nok\r\n0\r\nno colon\r\n\r\n"),
    ];
    assert_passed(
        cases.map(|(coding, rest)| (response(coding, rest), response("chunked", CHUNKS))),
    )
    .await;
    let sent = format!("HTTP/1.1 200 OK\r\nTransfer-Encoding: identity\r\n{BODY}");
    assert_passed([(sent, format!("HTTP/1.1 200 OK\r\n{BODY}"))]).await;
}

#[tokio::test]
async fn a_request_is_chunked_once_too() {
    let (start, chunked) = (
        "PUT / HTTP/1.1\r\nHost: a\r\n",
        "Transfer-Encoding: chunked\r\n",
    );
    let line = Line::start().await;
    let (_client, mut server) = line
        .send(format!("{start}{chunked}{chunked}\r\n{CHUNKS}"))
        .await;
    expect(&mut server, format!("{start}{chunked}\r\n{CHUNKS}")).await;
}

#[tokio::test]
async fn a_response_whose_end_is_in_doubt_is_a_502() {
    let line = Line::start().await;
    for head in [
        "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked, gzip",
        "HTTP/1.0 200 OK\r\nTransfer-Encoding: chunked",
        "HTTP/1.1 200 OK\r\nContent-Length: +2",
        "HTTP/1.1 2040 OK",
    ] {
        let (mut client, mut server) = line.send(GET).await;
        server.read_head().await;
        server.send(format!("{head}\r\n\r\n{CHUNKS}")).await;
        assert_eq!(client.read_head().await.status(), 502, "{head}");
    }
}

#[tokio::test]
async fn an_http2_client_gets_a_space_for_a_control_byte() {
    let origin = RawOrigin::tls(H1).await;
    let proxy = Proxy::setup().route("*:*", origin.port()).start().await;
    let request = proxy.client(Via::Http2).get("https://shop.test/");
    let (reply, _server) = tokio::join!(request.fetch(), async {
        let mut server = origin.accept().await;
        server.read_head().await;
        server
            .send(format!("HTTP/1.1 200 OK\r\nA: a\x01b\x02\r\n{BODY}"))
            .await;
        server
    });
    assert_eq!((reply.header("a"), reply.text()), (Some("a b"), "ok"));
}

#[tokio::test]
async fn an_http2_client_gets_no_length_where_none_may_be() {
    let pairing = (Speaks::Http2, Speaks::Http1);
    let mut call = Call::sent(pairing, &[]).await;
    for status in [103, 204] {
        assert_eq!(
            call.answer(status, &[("content-length", b"5")]).await,
            map(&[])
        );
    }
    let mut call = Call::sent(pairing, &[]).await;
    call.answer(200, &[]).await;
    call.server
        .finish(&[("content-length", b"5"), ("a", b"1")])
        .await;
    assert_eq!(call.client.read_rest().await.1, Some(map(&[("a", b"1")])));
}

#[tokio::test]
async fn the_lists_of_a_websocket_handshake_may_have_several_lines() {
    let proxy = Proxy::blocking("respond: { websocket: { send: [hi] } }").await;
    let mut client = proxy.tunnel("shop.test:80").await;
    let request = "GET / HTTP/1.1\r\nHost: shop.test\r\n\
        Connection: keep-alive\r\nConnection: Upgrade\r\nUpgrade: a\r\nUpgrade: b, WebSocket\r\n\
        Sec-WebSocket-Protocol: ,\r\nSec-WebSocket-Protocol: chat\r\n\
        Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n";
    client.send(request).await;
    let head = client.read_head().await;
    assert_eq!(
        (head.status(), head.header("sec-websocket-protocol")),
        (101, Some("chat"))
    );
}
