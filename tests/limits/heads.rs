//! Heads that are large, have many fields, or never end.

use http::{HeaderMap, HeaderName, Request};
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::service::service_fn;
use hyper::{client, server};
use hyper_util::rt::{TokioExecutor, TokioIo};

use super::*;
use crate::support::frames::*;

/// So many fields, of so many bytes each.
type Shape = (usize, usize);

const NONE: Shape = (0, 0);
/// What the test's own client and server accept.
const AMPLE: usize = 8 << 20;
const AMPLE_FIELDS: usize = 5000;

fn fields((count, size): Shape) -> HeaderMap {
    let name = |n| HeaderName::try_from(format!("x-pad-{n}")).unwrap();
    (0..count)
        .map(|n| (name(n), "a".repeat(size).parse().unwrap()))
        .collect()
}

fn has_all(headers: &HeaderMap, shape: Shape) -> bool {
    fields(shape)
        .iter()
        .all(|(name, value)| headers.get(name) == Some(value))
}

/// One request with `up` for a response with `down`, in the same version on both sides.
async fn exchange(args: &[&str], via: Via, up: Shape, down: Shape) -> Reply {
    let alpn = if via == Via::Http2 { H2 } else { H1 };
    let origin = RawOrigin::tls(alpn).await;
    let proxy = Proxy::setup()
        .route("*:*", origin.port())
        .args(args)
        .start()
        .await;
    let service = service_fn(move |request: Request<Incoming>| async move {
        let mut response = text(has_all(request.headers(), up).to_string());
        *response.headers_mut() = fields(down);
        hyper::Result::Ok(response)
    });
    let serving = tokio::spawn(async move {
        let io = TokioIo::new(origin.accept().await.into_stream());
        if via == Via::Http2 {
            let mut server = server::conn::http2::Builder::new(TokioExecutor::new());
            server
                .max_header_list_size(AMPLE as u32)
                .serve_connection(io, service)
                .await
        } else {
            let mut server = server::conn::http1::Builder::new();
            server
                .max_headers(AMPLE_FIELDS)
                .max_buf_size(AMPLE)
                .serve_connection(io, service)
                .await
        }
    });
    let reply = within(
        "a reply",
        send(proxy.tls_tunnel("shop.test", alpn).await, up),
    )
    .await;
    serving.abort();
    assert_unharmed(&proxy).await;
    reply
}

async fn send(wire: Wire, shape: Shape) -> Reply {
    let is_http2 = wire.alpn() == Some("h2");
    let io = TokioIo::new(wire.into_stream());
    let mut request = Request::get("https://shop.test/")
        .body(String::new())
        .unwrap();
    *request.headers_mut() = fields(shape);
    let response = if is_http2 {
        let mut client = client::conn::http2::Builder::new(TokioExecutor::new());
        let (mut sender, connection) = client
            .max_header_list_size(AMPLE as u32)
            .handshake(io)
            .await
            .unwrap();
        tokio::spawn(connection);
        sender.send_request(request).await
    } else {
        let mut client = client::conn::http1::Builder::new();
        let (mut sender, connection) = client
            .max_headers(AMPLE_FIELDS)
            .max_buf_size(AMPLE)
            .handshake(io)
            .await
            .unwrap();
        tokio::spawn(connection);
        sender.send_request(request).await
    };
    let (head, body) = response.unwrap().into_parts();
    Reply {
        status: head.status.as_u16(),
        version: head.version,
        headers: head.headers,
        body: body.collect().await.unwrap().to_bytes(),
    }
}

async fn assert_limit(args: &[&str], inside: Shape, past: Shape, flag: &str) {
    for via in [Via::Https, Via::Http2] {
        let reply = exchange(args, via, inside, inside).await;
        assert_eq!(reply.text(), "true", "{via:?} {inside:?}");
        assert!(has_all(&reply.headers, inside), "{via:?} {inside:?}");
        let reply = exchange(args, via, past, NONE).await;
        reply.assert_error(431, "http_request_error", &[flag]);
        let reply = exchange(args, via, NONE, past).await;
        reply.assert_error(502, "http_response_header_section_size", &[flag]);
    }
}

#[tokio::test]
async fn the_size_of_a_head_is_limited_in_both_versions_and_directions() {
    const FLAG: &str = "--max-header-size";
    assert_limit(&[], (1, 260_000), (1, 263_000), FLAG).await;
    assert_limit(&[FLAG, "2KiB"], (2, 900), (2, 1100), FLAG).await;
    assert_limit(&[FLAG, "1MiB"], (100, 10_000), (110, 10_000), FLAG).await;
}

#[tokio::test]
async fn a_head_past_a_limit_is_logged_in_both_versions() {
    let setup = Proxy::setup().block().args(["--max-header-fields", "20"]);
    let proxy = setup.start().await;
    for (earlier, alpn) in [H1, H2].into_iter().enumerate() {
        send(proxy.tls_tunnel("shop.test", alpn).await, (21, 1)).await;
        let line = proxy.log().wait_for_nth(earlier, "refused a request").await;
        assert!(line.contains("--max-header-fields"), "{line}");
    }
}

#[tokio::test]
async fn the_number_of_fields_is_limited_in_both_versions_and_directions() {
    const FLAG: &str = "--max-header-fields";
    assert_limit(&[], (995, 1), (1001, 1), FLAG).await;
    assert_limit(&[FLAG, "20"], (15, 1), (21, 1), FLAG).await;
    assert_limit(&[FLAG, "3000"], (2995, 1), (3001, 1), FLAG).await;
}

/// The time has to do for the handshakes that are meant to succeed, on a busy machine too.
async fn impatient() -> Proxy {
    Proxy::setup()
        .block()
        .args(["--head-timeout", "3s"])
        .start()
        .await
}

#[tokio::test]
async fn a_head_that_never_ends_is_a_408() {
    const HEAD: &str = "GET / HTTP/1.1\r\nHost: shop.test\r\n";
    let proxy = impatient().await;
    let mut stalled = Vec::new();
    for start in ["GE", HEAD] {
        for kind in 0..3 {
            let mut wire = match kind {
                0 => proxy.wire().await,
                1 => proxy.tls_tunnel("shop.test", H1).await,
                _ => {
                    let mut used = proxy.wire().await;
                    used.send(format!("{HEAD}\r\n")).await;
                    used.read_response().await;
                    used
                }
            };
            // In a tunnel, two letters could as well be another protocol.
            wire.send(if kind == 1 { HEAD } else { start }).await;
            stalled.push(wire);
        }
    }
    for mut wire in stalled {
        let reply = String::from_utf8(wire.read_to_end().await).unwrap();
        assert!(
            reply.starts_with("HTTP/1.1 408") && reply.contains("3s (--head-timeout)"),
            "{reply}"
        );
    }
    assert_unharmed(&proxy).await;
}

#[tokio::test]
async fn dripping_a_head_buys_no_time() {
    let proxy = impatient().await;
    let mut wire = proxy.wire().await;
    wire.send("GET / HTTP/1.1\r\nX-Slow: ").await;
    within("the proxy to hang up", async {
        while wire.try_send("a").await.is_ok() {
            tokio::time::sleep(std::time::Duration::from_millis(50)).await;
        }
    })
    .await;
}

#[tokio::test]
async fn a_tls_hello_that_never_ends_is_closed_and_logged() {
    let proxy = impatient().await;
    let mut wires = [proxy.wire().await, proxy.tunnel("shop.test:443").await];
    for wire in &mut wires {
        wire.send(b"\x16\x03\x01\x02\x00\x01\x00\x01\xfc\x03\x03")
            .await;
    }
    for wire in &mut wires {
        assert_eq!(wire.read_to_end().await, b"");
    }
    proxy.log().wait_for_nth(1, "3s (--head-timeout)").await;
    assert_unharmed(&proxy).await;
}

/// `:method: GET`, `:scheme: http`, `:path: /` and `:authority: a`, compressed.
const BLOCK: &[u8] = b"\x82\x86\x84\x01\x01a";

fn preface() -> Vec<u8> {
    [GREETING, &frame(SETTINGS, 0, 0, &[])].concat()
}

#[tokio::test]
async fn an_http2_preface_or_head_that_never_ends_is_closed_and_logged() {
    let proxy = impatient().await;
    let whole = frame(HEADERS, END_HEADERS | END_STREAM, 1, BLOCK);
    let begun = frame(HEADERS, END_STREAM, 1, &BLOCK[..2]);
    let rest = frame(CONTINUATION, END_HEADERS, 1, &BLOCK[2..]);
    let starts = [
        GREETING[..20].to_vec(),
        GREETING.to_vec(),
        [GREETING, &frame(SETTINGS, 0, 0, &[0; 6])[..12]].concat(),
        [&preface(), &whole[..4]].concat(),
        [&preface(), &whole[..12]].concat(),
        [preface(), begun.clone()].concat(),
        [&preface(), &begun, &rest[..10]].concat(),
        [preface(), whole, frame(HEADERS, 0, 3, BLOCK)].concat(),
    ];
    let mut stalled = Vec::new();
    for start in starts {
        for in_tls in [false, true] {
            let mut wire = match in_tls {
                true => proxy.tls_tunnel("shop.test", H2).await,
                false => proxy.wire().await,
            };
            wire.send(&start).await;
            stalled.push(wire);
        }
    }
    for wire in &mut stalled {
        wire.read_to_end().await;
    }
    let last = stalled.len() - 1;
    proxy.log().wait_for_nth(last, "3s (--head-timeout)").await;
    assert_unharmed(&proxy).await;
}

#[tokio::test]
async fn dripping_an_http2_head_in_whole_frames_buys_no_time() {
    let proxy = impatient().await;
    let mut wire = proxy.wire().await;
    wire.send([preface(), frame(HEADERS, 0, 1, BLOCK)].concat())
        .await;
    // `h2` itself gives up after some 40 frames, which here would take longer than the test waits.
    let field = frame(CONTINUATION, 0, 1, b"\0\x01x\x01y");
    within("the proxy to hang up", async {
        while wire.try_send(&field).await.is_ok() {
            tokio::time::sleep(std::time::Duration::from_secs(1)).await;
        }
    })
    .await;
    proxy.log().wait_for("3s (--head-timeout)").await;
}

#[tokio::test]
async fn an_http2_connection_may_be_idle_or_slow_with_a_body() {
    let proxy = impatient().await;
    let get = |stream| frame(HEADERS, END_HEADERS | END_STREAM, stream, BLOCK);
    let data = frame(DATA, END_STREAM, 1, b"ab");
    let in_two_frames = [
        frame(HEADERS, END_STREAM, 1, &BLOCK[..2]),
        frame(CONTINUATION, END_HEADERS, 1, &BLOCK[2..]),
    ];
    let upload = frame(HEADERS, END_HEADERS, 1, BLOCK);
    let mut waiting = Vec::new();
    for (before, after) in [
        (Vec::new(), &[][..]),
        (in_two_frames.concat(), &[]),
        ([&upload, &data[..10]].concat(), &data[10..]),
    ] {
        let mut wire = proxy.wire().await;
        // The proxy answers the greeting and then waits for more, which starts its timer.
        wire.send(GREETING).await;
        wire.read_frame().await;
        wire.send([frame(SETTINGS, 0, 0, &[]), before].concat())
            .await;
        waiting.push((wire, after));
    }
    // A later connection's end shows that the time of these is up as well.
    let mut stalled = proxy.wire().await;
    stalled.send(GREETING).await;
    stalled.read_to_end().await;

    for (mut wire, after) in waiting {
        let next = get(3);
        wire.send([after, &next[..12]].concat()).await;
        // A head that has to be waited for gets its own time.
        assert_unharmed(&proxy).await;
        wire.send(&next[12..]).await;
        while !matches!(
            wire.read_frame().await,
            Frame {
                kind: HEADERS,
                stream: 3,
                ..
            }
        ) {}
    }
}
