//! Only the fields that speak of one connection change.

use super::call::{Call, PAIRINGS, Speaks};
use super::end::{Fields, map};
use super::line::{GET, Line, expect};

const ODD_FIELDS: &[u8] =
    b"x-b: 1\r\nX-A: caf\xe9\r\nX-b: 2\r\nSET-cookie: a=1\r\nx-a: \xff\xfe\r\n\
    Set-Cookie: b=2\r\nx_under.score: a,  b\t c\r\ncontent-LENGTH: 2\r\nX-B: 3\r\n\r\nhi";

#[tokio::test]
async fn http1_heads_keep_case_order_repeats_and_bytes() {
    let line = Line::start().await;
    let request = [
        b"pUrGe /a HTTP/1.1\r\nFirst: 1\r\nhOsT: SHOP.test:80\r\n",
        ODD_FIELDS,
    ]
    .concat();
    let (mut client, mut server) = line.send(&request).await;
    for status in [
        &b"200 Fine, thanks"[..],
        b"404 Non trouv\xe9",
        b"200 ",
        b"599 ",
        b"999 No",
    ] {
        expect(&mut server, &request).await;
        let response = [b"HTTP/1.1 ", status, b"\r\n", ODD_FIELDS].concat();
        server.send(&response).await;
        expect(&mut client, &response).await;
        client.send(&request).await;
    }
}

#[tokio::test]
async fn hop_by_hop_fields_and_alt_svc_go_and_the_rest_keep_their_order() {
    let line = Line::start().await;
    let hop = "Connection: keep-alive, X-Hop\r\nA: 1\r\nx-hop: 1\r\nKeep-Alive: timeout=5\r\nB: 2\r\n\
        Proxy-Connection: keep-alive\r\nUpgrade: other\r\nC: 3\r\n";
    let mut client = line.proxy.wire().await;
    client.send(format!(
        "GET http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\nTE: gzip\r\nProxy-Authorization: Basic Og==\r\n{hop}\r\n"
    )).await;
    let mut server = line.origin.accept().await;
    expect(
        &mut server,
        "GET / HTTP/1.1\r\nHost: shop.test\r\nA: 1\r\nB: 2\r\nC: 3\r\n\r\n",
    )
    .await;
    server
        .send(format!(
            "HTTP/1.1 204 No Content\r\nAlt-Svc: h3=\":443\"\r\n{hop}\r\n"
        ))
        .await;
    expect(
        &mut client,
        "HTTP/1.1 204 No Content\r\nA: 1\r\nB: 2\r\nC: 3\r\n\r\n",
    )
    .await;
}

#[tokio::test]
async fn every_pairing_keeps_repeats_and_bytes_and_adds_nothing() {
    let fields: Fields = &[
        ("set-cookie", b"a=1"),
        ("x-a", b"caf\xe9"),
        ("set-cookie", b"b=2"),
        ("x-empty", b""),
    ];
    for pairing in PAIRINGS {
        let mut call = Call::sent(pairing, fields).await;
        assert_eq!(
            call.request,
            map(&[fields, &[("host", b"shop.test")]].concat())
        );
        let with_alt_svc = [fields, &[("alt-svc", b"h3=\":443\"")]].concat();
        assert_eq!(call.answer(200, &with_alt_svc).await, map(fields));
    }
}

#[tokio::test]
async fn every_pairing_carries_many_fields_and_long_ones() {
    let names: Vec<String> = (0..500).map(|number| format!("x-{number}")).collect();
    let mut fields: Vec<(&str, &[u8])> = names.iter().map(|name| (&**name, &b"1"[..])).collect();
    let long = vec![b'a'; 100_000];
    fields.push(("x-long", &long));
    for pairing in PAIRINGS {
        let mut call = Call::sent(pairing, &fields).await;
        call.request.remove("host");
        assert!(call.request == map(&fields));
        assert!(call.answer(200, &fields).await == map(&fields));
    }
}

#[tokio::test]
async fn cookies_are_joined_only_on_the_way_from_http2_to_http1() {
    for pairing in PAIRINGS {
        let call = Call::open(pairing, &[("cookie", b"a=1"), ("cookie", b"b=2")]).await;
        let cookies: Vec<_> = call.request.get_all("cookie").iter().collect();
        match pairing {
            (Speaks::Http2, Speaks::Http1) => assert_eq!(cookies, ["a=1; b=2"]),
            _ => assert_eq!(cookies, ["a=1", "b=2"]),
        }
    }
}

#[tokio::test]
async fn connection_fields_never_reach_an_http2_peer() {
    let hop: Fields = &[
        ("connection", b"x-hop"),
        ("x-hop", b"1"),
        ("keep-alive", b"max=5"),
        ("upgrade", b"h2c"),
    ];
    let mut call = Call::sent((Speaks::Http2, Speaks::Http1), &[]).await;
    assert_eq!(call.answer(200, hop).await, map(&[]));
    let call = Call::sent((Speaks::Http1, Speaks::Http2), hop).await;
    assert_eq!(call.request, map(&[("host", b"shop.test")]));
}

#[tokio::test]
async fn a_sloppy_response_head_is_made_valid() {
    let line = Line::start().await;
    let (mut client, mut server) = line.send(GET).await;
    server.read_head().await;
    server
        .send("HTTP/1.1 200 OK\nA: one\r\n two\nB : 2\nContent-Length: 2, 2\n\nok")
        .await;
    expect(
        &mut client,
        "HTTP/1.1 200 OK\r\nA: one two\r\nB: 2\r\nContent-Length: 2\r\n\r\nok",
    )
    .await;
}

#[tokio::test]
async fn a_demand_to_upgrade_stays_valid() {
    let line = Line::start().await;
    let (mut client, mut server) = line.send(GET).await;
    server.read_head().await;
    server
        .send("HTTP/1.1 426 No\r\nUpgrade: a\r\nConnection: upgrade\r\nContent-Length: 0\r\n\r\n")
        .await;
    let head = client.read_head().await;
    assert_eq!(head.header("upgrade"), Some("a"));
    assert!(
        head.header("connection")
            .unwrap()
            .eq_ignore_ascii_case("upgrade")
    );
}

#[tokio::test]
async fn max_forwards_counts_the_proxy() {
    let line = Line::start().await;
    let options =
        |hops| format!("OPTIONS / HTTP/1.1\r\nHost: shop.test\r\nMax-Forwards: {hops}\r\n\r\n");
    let (mut client, mut server) = line.send(options(0) + &options(3)).await;
    assert_eq!(client.read_response().await.0.status(), 200);
    expect(&mut server, options(2)).await;
}

#[tokio::test]
async fn a_head_with_hundreds_of_fields_keeps_their_case_order_and_framing() {
    let line = Line::start().await;
    let pads: String = (0..300)
        .map(|n| format!("x-PAD-{}: {n}\r\n", n % 170))
        .collect();
    let request =
        format!("POST /?q=\"a\" HTTP/1.1\r\nHost: shop.test\r\n{pads}content-LENGTH: 2\r\n\r\nhi");
    let response = format!("HTTP/1.1 200 OK\r\n{pads}content-LENGTH: 2\r\nLast: 1\r\n\r\nho");
    let (mut client, mut server) = line.send(&request).await;
    assert_eq!(server.read_exact(request.len()).await, request.as_bytes());
    server.send(&response).await;
    assert_eq!(client.read_exact(response.len()).await, response.as_bytes());

    client
        .send(format!(
            "GET / HTTP/1.1\r\nHost: shop.test\r\n{pads}no colon\r\n\r\n"
        ))
        .await;
    assert_eq!(client.read_head().await.status(), 400);
}
