//! Bodies edited on its way to and from a real server.

mod streams;
mod text;
mod wrapped;

use http::Method;

use crate::support::{Fetch, H2, Origin, Proxy, RawOrigin, Received, Via, encode, response};

const JSON: (&str, &str) = ("content-type", "application/json");
const EXACT: &str = r#"{"z":12345678901234567890123,"p":1.10,"a":1}"#;
const EDITED: &str = r#"{"z":12345678901234567890123,"p":1.10,"a":2}"#;
const EDITS: [&str; 3] = [
    "{ merge: { a: 2 } }",
    "{ patch: [{ op: replace, path: /a, value: 2 }] }",
    "{ jq: .a += 1 }",
];

fn rules(transform: &str) -> String {
    format!("{{ name: editor, respond: {{ transform: {{ {transform} }} }} }}")
}

async fn transforming(transform: &str, port: u16) -> Proxy {
    let proxy = Proxy::with_rules(&rules(transform));
    proxy.route("api.test:80", port).block().start().await
}

/// Answers with the request's own body, type and coding.
async fn mirror() -> Origin {
    Origin::plain(async |request: Received| {
        let names = ["content-type", "content-encoding"].into_iter();
        let headers: Vec<_> = names
            .filter_map(|name| Some((name, request.header(name)?)))
            .collect();
        response(200, &headers, request.body.clone())
    })
    .await
}

fn post(proxy: &Proxy, content_type: &str, body: impl Into<Vec<u8>>) -> reqwest::RequestBuilder {
    let request = proxy.request(Method::POST, "http://api.test/");
    request
        .header("content-type", content_type)
        .body(body.into())
}

#[tokio::test]
async fn each_kind_of_edit_changes_one_value_and_leaves_the_rest_as_it_was() {
    let answer = async |_| response(200, &[JSON], EXACT);
    let (plain, tls) = (Origin::plain(answer).await, Origin::tls(H2, answer).await);
    for edit in EDITS {
        let proxy = Proxy::with_rules(&rules(&format!("request: {edit}, response: {edit}")))
            .route("api.test:80", plain.port())
            .route("api.test:443", tls.port());
        let proxy = proxy.block().start().await;
        for via in Via::ALL {
            let request = proxy.client(via).post(via.url("api.test/"));
            let reply = request.header(JSON.0, JSON.1).body(EXACT).fetch().await;
            assert_eq!(reply.text(), EDITED, "{edit} {via:?}");
            assert_eq!(reply.header("cache-control"), Some("no-store"));
            let origin = if via == Via::Http { &plain } else { &tls };
            assert_eq!(origin.last().text(), EDITED, "{edit} {via:?}");
        }
    }
}

#[tokio::test]
async fn every_coding_is_decoded_on_either_side() {
    let origin = mirror().await;
    for side in ["request", "response"] {
        let proxy = transforming(&format!("{side}: {}", EDITS[0]), origin.port()).await;
        for coding in ["gzip", "deflate", "raw-deflate", "br", "zstd"] {
            let request = post(&proxy, JSON.1, encode(coding, EXACT.as_bytes()).await);
            let request = request.header("content-encoding", coding.trim_start_matches("raw-"));
            let reply = request.fetch().await;
            assert_eq!(reply.text(), EDITED, "{coding} {side}");
            assert_eq!(reply.header("content-encoding"), None);
            assert_eq!(reply.headers["content-length"], EDITED.len().to_string());
        }
    }
}

#[tokio::test]
async fn a_gzipped_body_that_comes_a_byte_a_chunk_is_edited() {
    let origin = RawOrigin::plain().await;
    let proxy = transforming("response: { merge: { a: 2 } }", origin.port()).await;
    let serve = async {
        let mut wire = origin.accept().await;
        wire.read_request().await;
        let head =
            "HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n\r\n";
        wire.send(head).await;
        for byte in encode("gzip", r#"{"é":"€","a":1}"#.as_bytes()).await {
            wire.send([b'1', b'\r', b'\n', byte, b'\r', b'\n']).await;
        }
        wire.send("0\r\n\r\n").await;
    };
    let (reply, ()) = tokio::join!(proxy.get("http://api.test/"), serve);
    assert_eq!(reply.text(), r#"{"é":"€","a":2}"#);
}

#[tokio::test]
async fn json_is_edited_under_any_label_and_after_a_byte_order_mark() {
    let origin = mirror().await;
    let proxy = transforming("response: { merge: { a: 2 } }", origin.port()).await;
    for (label, mark) in [
        ("text/plain", ""),
        ("application/problem+json", ""),
        (JSON.1, "\u{feff}"),
    ] {
        let reply = post(&proxy, label, format!("{mark}{EXACT}")).fetch().await;
        assert_eq!(reply.text().trim_start_matches('\u{feff}'), EDITED);
        assert_eq!(reply.header("content-type"), Some(label));
    }
}

#[tokio::test]
async fn what_is_not_json_is_untouched_on_both_sides_with_a_warning() {
    let origin = mirror().await;
    let both = "request: { merge: { a: 2 } }, response: { merge: { a: 2 } }";
    let proxy = transforming(both, origin.port()).await;
    for (label, body) in [("text/html", "<p>"), (JSON.1, r#"{"a":"#), (JSON.1, "")] {
        let reply = post(&proxy, label, body).fetch().await;
        assert_eq!((reply.status, reply.text()), (200, body));
    }
    let zipped = encode("gzip", b"<p>").await;
    let request = post(&proxy, "text/html", zipped.clone());
    let reply = request.header("content-encoding", "gzip").fetch().await;
    assert_eq!(reply.body, zipped);
    assert_eq!(reply.header("content-encoding"), Some("gzip"));
    for side in ["left the request", "left the response"] {
        let line = proxy.log().wait_for(side).await;
        assert!(line.starts_with("warning:") && line.contains("editor"));
    }
}

#[tokio::test]
async fn what_is_not_json_reaches_the_client_before_it_has_ended() {
    let origin = RawOrigin::plain().await;
    let proxy = transforming("response: { merge: { a: 2 } }", origin.port()).await;
    for (label, start) in [
        ("text/html", "<html>"),
        ("text/javascript", "start({}); more("),
        ("image/png", "{"),
        (JSON.1, "{}\n{}\n"),
    ] {
        let mut client = proxy.tunnel("api.test:80").await;
        client
            .send("GET / HTTP/1.1\r\nHost: api.test\r\n\r\n")
            .await;
        let mut server = origin.accept().await;
        server.read_request().await;
        let head = format!("HTTP/1.1 200 OK\r\nContent-Type: {label}\r\nContent-Length: 999");
        server.send(format!("{head}\r\n\r\n{start}")).await;
        assert_eq!(client.read_head().await.status(), 200);
        assert_eq!(client.read_exact(start.len()).await, start.as_bytes());
    }
}

#[tokio::test]
async fn conditions_are_not_sent_and_stale_validators_are_not_returned() {
    const DATE: &str = "Tue, 01 Sep 2026 00:00:00 GMT";
    const VALIDATORS: [(&str, &str); 3] = [
        ("etag", "\"1\""),
        ("last-modified", DATE),
        ("content-digest", "sha-256=:AA==:"),
    ];
    let conditions = [
        ("if-none-match", "\"1\""),
        ("if-modified-since", DATE),
        ("range", "bytes=0-1"),
    ];
    let origin = Origin::plain(async |_| response(200, &VALIDATORS, EXACT)).await;
    let proxy = transforming("response: { merge: { a: 2 } }", origin.port()).await;
    let mut request = proxy.request(Method::GET, "http://api.test/");
    for (name, value) in conditions {
        request = request.header(name, value);
    }
    let reply = request.header("accept-encoding", "dcb, gzip").fetch().await;
    assert_eq!(reply.text(), EDITED);
    let got = origin.last();
    assert_eq!(got.header("accept-encoding"), Some("gzip"));
    assert_eq!(conditions.map(|(name, _)| got.header(name)), [None; 3]);
    assert_eq!(VALIDATORS.map(|(name, _)| reply.header(name)), [None; 3]);
}

#[tokio::test]
async fn preconditions_that_guard_a_change_reach_the_server() {
    let guards = [
        ("if-match", "\"1\""),
        ("if-unmodified-since", "Tue, 01 Sep 2026 00:00:00 GMT"),
        ("if-none-match", "*"),
        ("range", "bytes=0-1"),
    ];
    let origin = mirror().await;
    let proxy = transforming("response: { merge: { a: 2 } }", origin.port()).await;
    for (method, kept) in [
        (Method::PUT, 4),
        (Method::PATCH, 4),
        (Method::POST, 4),
        (Method::DELETE, 4),
        (Method::GET, 2),
    ] {
        let mut request = proxy.request(method.clone(), "http://api.test/");
        for (name, value) in guards {
            request = request.header(name, value);
        }
        request.fetch().await;
        for (name, value) in &guards[..kept] {
            assert_eq!(origin.last().header(name), Some(*value), "{method} {name}");
        }
    }
}

#[tokio::test]
async fn an_edit_that_fails_gives_a_502_that_names_the_stub_and_the_cause() {
    for (side, forwarded) in [("request", 0), ("response", 1)] {
        for (edit, cause) in [
            ("{ patch: [{ op: remove, path: /missing }] }", "/missing"),
            (r#"{ jq: 'error("no luck")' }"#, "no luck"),
        ] {
            let origin = mirror().await;
            let proxy = transforming(&format!("{side}: {edit}"), origin.port()).await;
            let reply = post(&proxy, JSON.1, EXACT).fetch().await;
            assert_eq!((reply.status, origin.received().len()), (502, forwarded));
            for part in ["editor", side, cause] {
                assert!(reply.text().contains(part), "{part} in {reply:?}");
            }
        }
    }
}

#[tokio::test]
async fn a_small_body_that_decodes_past_the_limit_is_refused() {
    let origin = mirror().await;
    let proxy = Proxy::with_rules(&rules("response: { merge: { a: 2 } }"))
        .route("api.test:80", origin.port())
        .args(["--max-body-size", "1KiB"]);
    let proxy = proxy.block().start().await;
    let large = format!(r#"{{"a":"{}"}}"#, "x".repeat(50_000));
    let request = post(&proxy, JSON.1, encode("gzip", large.as_bytes()).await);
    let reply = request.header("content-encoding", "gzip").fetch().await;
    assert_eq!(reply.status, 502);
    assert!(reply.text().contains("--max-body-size"), "{reply:?}");
}
