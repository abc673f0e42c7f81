//! Event streams and NDJSON, edited record by record.

use async_compression::tokio::write::{BrotliEncoder, GzipEncoder, ZstdEncoder};
use tokio::io::{AsyncWrite, AsyncWriteExt};

use super::*;

const EVENTS: &str = "text/event-stream";
const LINES: &str = "application/x-ndjson";
const MERGE: &str = "{ merge: { a: 2 } }";

#[tokio::test]
async fn each_record_is_edited_and_sent_before_the_next_has_come() {
    let origin = RawOrigin::plain().await;
    for (edit, label, record, expected) in [
        (
            "{ replace: { text: é, with: ö } }",
            EVENTS,
            "data: é\n\n",
            "data: ö\n\n",
        ),
        (
            MERGE,
            EVENTS,
            "data:{\"a\":\r\ndata:1}\r\nid: 1\r\n\r\n",
            "2}\r\nid: 1\r\n\r\n",
        ),
        (MERGE, LINES, "{\"a\":1}\n", "{\"a\":2}\n"),
    ] {
        let proxy = transforming(&format!("response: {edit}"), origin.port()).await;
        for coding in ["identity", "gzip", "br", "zstd"] {
            let mut client = proxy.tunnel("api.test:80").await;
            client
                .send("GET / HTTP/1.1\r\nHost: api.test\r\n\r\n")
                .await;
            let mut server = origin.accept().await;
            server.read_request().await;
            let head = format!("Content-Type: {label}\r\nContent-Encoding: {coding}");
            server
                .send(format!("HTTP/1.1 200 OK\r\n{head}\r\n\r\n"))
                .await;
            assert_eq!(client.read_head().await.header("content-encoding"), None);
            let server = server.into_stream();
            let mut server: Box<dyn AsyncWrite + Unpin> = match coding {
                "gzip" => Box::new(GzipEncoder::new(server)),
                "br" => Box::new(BrotliEncoder::new(server)),
                "zstd" => Box::new(ZstdEncoder::new(server)),
                _ => Box::new(server),
            };
            for _ in 0..2 {
                server.write_all(record.as_bytes()).await.unwrap();
                server.flush().await.unwrap();
                client.read_until(expected).await;
            }
        }
    }
}

#[tokio::test]
async fn records_that_the_edit_does_not_fit_pass_as_they_are() {
    let origin = mirror().await;
    let proxy = transforming("response: { jq: .a += 1 }", origin.port()).await;
    let others = ": hi\ndata: 7\n\ndata: [1]\n\ndata: [DONE]\n\n";
    let reply = post(&proxy, EVENTS, format!("{others}data: {EXACT}\n\n"))
        .fetch()
        .await;
    assert_eq!(reply.text(), format!("{others}data: {EDITED}\n\n"));
    proxy.log().wait_for("left a record").await;
}

#[tokio::test]
async fn a_line_that_is_not_json_passes_with_a_warning() {
    let origin = mirror().await;
    let proxy = transforming(&format!("response: {MERGE}"), origin.port()).await;
    let reply = post(&proxy, LINES, "{}\n{\n}\n").fetch().await;
    assert_eq!(reply.text(), "{\"a\":2}\n{\n}\n");
    proxy.log().wait_for("left a record").await;
}

#[tokio::test]
async fn a_request_in_lines_is_edited_and_keeps_having_a_length() {
    let origin = mirror().await;
    let proxy = transforming(&format!("request: {MERGE}"), origin.port()).await;
    let reply = post(&proxy, LINES, "{}\r\n\n{}").fetch().await;
    assert_eq!(reply.text(), "{\"a\":2}\r\n\n{\"a\":2}");
    assert_eq!(origin.last().header("content-length"), Some("17"));

    let mut client = proxy.tunnel("api.test:80").await;
    let head = format!("Host: api.test\r\nContent-Type: {LINES}\r\nTransfer-Encoding: chunked");
    client
        .send(format!(
            "POST / HTTP/1.1\r\n{head}\r\n\r\n3\r\n{{}}\n\r\n0\r\n\r\n"
        ))
        .await;
    assert_eq!(client.read_response().await.1, b"{\"a\":2}\n");
}

#[tokio::test]
async fn the_limit_is_on_each_record_and_not_on_the_stream() {
    let origin = mirror().await;
    let proxy = Proxy::with_rules(&rules(&format!("response: {MERGE}")))
        .route("api.test:80", origin.port())
        .args(["--max-body-size", "1KiB"]);
    let proxy = proxy.block().start().await;
    let reply = post(&proxy, LINES, "{}\n".repeat(1000)).fetch().await;
    assert_eq!(reply.text(), "{\"a\":2}\n".repeat(1000));

    let long = async {
        post(&proxy, LINES, "x".repeat(2000))
            .send()
            .await?
            .bytes()
            .await
    };
    assert!(long.await.is_err());
    proxy.log().wait_for("--max-body-size").await;
}
