//! Where HTTP/1 messages begin and end.

use std::io::ErrorKind;
use std::time::Duration;

use super::line::{GET, Line, OK, expect};
use crate::support::{Fetch, H1, H2, Origin, Proxy, Via, outrunning, response};

const CHUNKED: &str = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n";

#[tokio::test]
async fn messages_without_a_body_keep_their_framing() {
    let line = Line::start().await;
    let (mut client, mut server) = line.send(GET).await;
    expect(&mut server, GET).await;
    server.send(OK).await;
    expect(&mut client, OK).await;
    let (zero, five, chunked) = (
        "Content-Length: 0\r\n",
        "Content-Length: 5\r\n",
        "Transfer-Encoding: chunked\r\n",
    );
    for (method, sent, status, answered) in [
        ("HEAD", "", "200 OK", five),
        ("HEAD", "", "200 OK", zero),
        ("HEAD", "", "200 OK", ""),
        ("HEAD", "", "304 Not Modified", five),
        ("GET", "", "304 Not Modified", five),
        ("GET", "", "304 Not Modified", ""),
        ("GET", zero, "204 No Content", ""),
        ("POST", "", "204 No Content", zero),
        ("POST", zero, "200 OK", zero),
        ("DELETE", zero, "205 Reset Content", zero),
        ("HEAD", "", "200 OK", chunked),
        ("GET", "", "200 OK", zero),
    ] {
        println!("{method} {sent:?} {status} {answered:?}");
        let request = format!("{method} / HTTP/1.1\r\nHost: shop.test\r\n{sent}\r\n");
        client.send(&request).await;
        expect(&mut server, request).await;
        let response = format!("HTTP/1.1 {status}\r\n{answered}\r\n");
        server.send(&response).await;
        // `Transfer-Encoding` speaks of one connection, and here it frames nothing.
        expect(&mut client, response.replace(chunked, "")).await;
    }
    for body in ["0\r\n\r\n", "1\r\na\r\n0\r\n\r\n"] {
        let request = format!("GET / HTTP/1.1\r\nHost: shop.test\r\n{chunked}\r\n{body}");
        client.send(&request).await;
        expect(&mut server, request).await;
        let response = format!("HTTP/1.1 200 OK\r\n{chunked}\r\n{body}");
        server.send(&response).await;
        expect(&mut client, response).await;
    }
}

#[tokio::test]
async fn replies_without_a_body_cross_between_protocols() {
    for alpn in [H1, &H2[..1]] {
        let origin = Origin::tls(alpn, async |request| {
            match request.target()[1..].parse().unwrap() {
                200 => response(200, &[("content-length", "5")], ""),
                status => response(status, &[], ""),
            }
        })
        .await;
        let proxy = Proxy::setup()
            .route("shop.test:443", origin.port())
            .start()
            .await;
        for via in [Via::Https, Via::Http2] {
            let client = proxy.client(via);
            let reply = client.head("https://shop.test/200").fetch().await;
            assert_eq!(
                (reply.header("content-length"), reply.text()),
                (Some("5"), "")
            );
            for status in [204, 304] {
                let reply = client
                    .get(format!("https://shop.test/{status}"))
                    .fetch()
                    .await;
                assert_eq!(
                    (reply.status, reply.header("transfer-encoding")),
                    (status, None)
                );
                assert_eq!(origin.last().header("transfer-encoding"), None);
                assert_eq!(origin.last().header("content-length"), None);
            }
        }
    }
}

#[tokio::test]
async fn pipelined_requests_are_answered_in_order_to_a_client_that_has_half_closed() {
    /// Such a client counts as gone once it has been sent nothing for this long.
    const GRACE: Duration = Duration::from_millis(1500);
    outrunning(GRACE, async || {
        let line = Line::with_rules("{ when: { path: /mocked }, respond: { text: mocked } }").await;
        let mocked = GET.replacen('/', "/mocked", 1);
        let (mut client, mut server) = line.send([GET, &mocked, GET].concat()).await;
        client.shutdown().await;
        for _ in 0..2 {
            expect(&mut server, GET).await;
            server.send(OK).await;
        }
        for body in ["ok", "mocked", "ok"] {
            assert_eq!(client.read_response().await.1, body.as_bytes());
        }
        assert_eq!(client.read_to_end().await, b"");
    })
    .await;
}

#[tokio::test]
async fn chunked_is_added_to_another_transfer_coding_and_to_no_other_header() {
    let line = Line::start().await;
    let (mut client, mut server) = line
        .send("GET / HTTP/1.1\r\nHost: shop.test\r\nConnection: close\r\n\r\n")
        .await;
    server.read_request().await;
    server
        .send("HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip\r\nTrailer: X-Sum\r\n\r\nok")
        .await;
    drop(server);
    let (head, body) = client.read_response().await;
    assert_eq!(
        ["transfer-encoding", "trailer", "connection"].map(|name| head.header(name)),
        ["gzip, chunked", "X-Sum", "close"].map(Some)
    );
    assert_eq!(body, b"ok");
}

#[tokio::test]
async fn an_http_1_0_client_can_tell_a_whole_body_from_one_cut_short() {
    let line = Line::start().await;
    for (ending, outcome) in [("", Err(ErrorKind::ConnectionReset)), ("0\r\n\r\n", Ok(0))] {
        let (mut client, mut server) = line
            .send("GET / HTTP/1.0\r\nConnection: keep-alive\r\n\r\n")
            .await;
        expect(&mut server, GET).await;
        server.send(CHUNKED).await;
        assert_eq!(client.read_head().await.header("transfer-encoding"), None);
        expect(&mut client, "ok").await;
        server.send(ending).await;
        drop(server);
        assert_eq!(
            client
                .try_read_to_end()
                .await
                .1
                .map_err(|error| error.kind()),
            outcome
        );
    }
}

#[tokio::test]
async fn a_body_that_ends_with_its_connection_arrives_whole() {
    let line = Line::start().await;
    let (mut client, mut server) = line.send(GET).await;
    server.read_head().await;
    server.send("HTTP/1.0 200 OK\r\n\r\nall of it").await;
    drop(server);
    assert_eq!(client.read_response().await.1, b"all of it");
}

#[tokio::test]
async fn the_last_response_on_a_connection_keeps_its_repeats_and_trailers() {
    let line = Line::start().await;
    let (mut client, mut server) = line
        .send("GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n")
        .await;
    server.read_head().await;
    let start = "HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 200 OK\r\nA: 1\r\nB: 2\r\nA: 3\r\n";
    let body = "2\r\nok\r\n0\r\nX-Sum: 1\r\n\r\n";
    server
        .send(format!("{start}Transfer-Encoding: chunked\r\n\r\n{body}"))
        .await;
    expect(&mut client, start).await;
    assert_eq!(client.read_head().await.header("connection"), Some("close"));
    assert_eq!(client.read_to_end().await, body.as_bytes());
}

#[tokio::test]
async fn a_client_is_told_when_an_early_answer_ends_its_connection() {
    let line = Line::start().await;
    let (mut client, mut server) = line
        .send("PUT / HTTP/1.1\r\nHost: shop.test\r\nContent-Length: 9\r\n\r\npart")
        .await;
    server.read_head().await;
    server
        .send("HTTP/1.1 413 No\r\nConnection: close\r\nContent-Length: 0\r\n\r\n")
        .await;
    drop(server);
    assert_eq!(client.read_head().await.header("connection"), Some("close"));
    assert_eq!(client.read_to_end().await, b"");
}

#[tokio::test]
async fn chunks_overrule_a_length_which_is_not_passed_on() {
    let line = Line::start().await;
    for both in [
        "Content-Length: 1\r\nTransfer-Encoding: chunked",
        "Transfer-Encoding: chunked\r\nContent-Length: 1",
    ] {
        let rest = format!("{both}\r\n\r\n2\r\nok\r\n0\r\n\r\n");
        let (mut client, mut server) = line
            .send(format!("POST / HTTP/1.1\r\nHost: shop.test\r\n{rest}{GET}"))
            .await;
        let (head, body) = server.read_request().await;
        assert_eq!((head.header("content-length"), &*body), (None, &b"ok"[..]));
        server.send(format!("HTTP/1.1 200 OK\r\n{rest}")).await;
        let (head, body) = client.read_response().await;
        assert_eq!((head.header("content-length"), &*body), (None, &b"ok"[..]));
        // What follows such a request is not trusted to be another (RFC 9112, section 6.1).
        assert_eq!(client.read_to_end().await, b"");
    }
}

#[tokio::test]
async fn a_head_that_could_be_read_in_two_ways_is_refused() {
    let line = Line::start().await;
    for fields in [
        "Content-Length: 1\r\nContent-Length: 2",
        "Content-Length: +1",
        "Content-Length: 0x1",
        "Content-Length: 99999999999999999999",
        "Content-Length : 1",
        "Transfer-Encoding: chunked, gzip",
        "Transfer-Encoding: xchunked",
        "Transfer-Encoding:\r\n chunked",
        "A: folded\r\n line",
        "A: bare\rreturn",
        "A: nul\0",
        "Host: other.test",
    ] {
        let mut client = line.proxy.tunnel("shop.test:80").await;
        client
            .send(format!(
                "POST / HTTP/1.1\r\nHost: shop.test\r\n{fields}\r\n\r\n"
            ))
            .await;
        let (head, body) = client.read_response().await;
        assert_eq!(head.status(), 400, "{fields:?}");
        assert!(
            head.header("proxy-status").is_some() && !body.is_empty(),
            "{fields:?}"
        );
    }
    assert_eq!(line.origin.connections(), 0);
}

#[tokio::test]
async fn a_bad_chunk_ends_the_message_unfinished_in_either_direction() {
    let line = Line::start().await;
    for bad in [
        "z\r\n",
        "-1\r\n",
        "1\na\r\n",
        "1\r\nabc\r\n",
        "1;a\nb\r\n",
        "\r\n",
        "10000000000000000\r\n",
    ] {
        println!("{bad:?}");
        let post = CHUNKED.replace("HTTP/1.1 200 OK", "POST / HTTP/1.1\r\nHost: shop.test");
        let (mut client, mut server) = line.send(&post).await;
        expect(&mut server, post).await;
        client.send(format!("{bad}0\r\n\r\n{GET}")).await;
        assert!(matches!(&*server.read_to_end().await, b"" | b"1\r\na\r\n"));
        assert_eq!(client.read_response().await.0.status(), 400);
        assert_eq!(client.read_to_end().await, b"");

        // A response's lines may end in a bare LF.
        if matches!(bad, "1\na\r\n" | "1;a\nb\r\n") {
            continue;
        }
        let (mut client, mut server) = line.send(GET).await;
        server.read_head().await;
        server.send(format!("{CHUNKED}{bad}0\r\n\r\n")).await;
        expect(&mut client, CHUNKED).await;
        assert!(matches!(&*client.read_to_end().await, b"" | b"1\r\na\r\n"));
    }
}

#[tokio::test]
async fn a_response_with_two_lengths_is_a_502() {
    let line = Line::start().await;
    let (mut client, mut server) = line.send(GET).await;
    server.read_head().await;
    server
        .send("HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nok")
        .await;
    assert_eq!(client.read_head().await.status(), 502);
}

#[tokio::test]
async fn a_bad_length_is_left_out_of_a_response_that_has_no_body() {
    let line = Line::start().await;
    for (method, status) in [("HEAD", 200), ("GET", 204), ("GET", 304)] {
        for length in ["x", "1, 2", "1\r\nContent-Length: 2"] {
            let (mut client, mut server) = line.send(GET.replace("GET", method)).await;
            server.read_head().await;
            let start = format!("HTTP/1.1 {status} Fine\r\n");
            let fields = format!("Connection: close\r\nContent-Length: {length}\r\n\r\n");
            server.send(format!("{start}{fields}")).await;
            expect(&mut client, start + "\r\n").await;
        }
    }
}

#[tokio::test]
async fn bytes_that_come_with_an_upgrade_belong_to_the_new_protocol() {
    const FIELDS: &str = "Connection: Upgrade\r\nUpgrade: chat\r\n\r\n";
    let line = Line::start().await;
    let request = format!("GET / HTTP/1.1\r\nHost: shop.test\r\n{FIELDS}");
    let (mut client, mut server) = line.send(format!("{request}\r\nup")).await;
    expect(&mut server, request).await;
    let response = format!("HTTP/1.1 101 Switching Protocols\r\n{FIELDS}\r\ndown");
    server.send(&response).await;
    expect(&mut client, response).await;
    expect(&mut server, "\r\nup").await;
}

#[tokio::test]
async fn an_http_1_0_client_is_promised_no_trailers() {
    let line = Line::start().await;
    let (mut client, mut server) = line.send("GET / HTTP/1.0\r\n\r\n").await;
    server.read_head().await;
    let start = CHUNKED.replacen('\n', "\nTrailer: X-Sum\r\n", 1);
    server.send(format!("{start}0\r\nX-Sum: 1\r\n\r\n")).await;
    let (head, body) = client.read_response().await;
    assert_eq!((head.header("trailer"), &*body), (None, &b"ok"[..]));
}

#[tokio::test]
async fn a_stub_with_trailers_gives_an_http_1_0_client_just_the_body() {
    let proxy = Proxy::blocking("respond: { text: ok, trailers: { x-sum: 1 } }").await;
    let mut client = proxy.tunnel("shop.test:80").await;
    client.send("GET / HTTP/1.0\r\n\r\n").await;
    let head = client.read_head().await;
    assert_eq!(
        ["trailer", "transfer-encoding"].map(|name| head.header(name)),
        [None; 2]
    );
    assert_eq!(client.read_to_end().await, b"ok");
}
