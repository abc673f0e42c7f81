//! The writer is given what hyper would write, in every size of write and with flushes in between.

use std::future::poll_fn;

use tokio::io::AsyncReadExt;

use super::*;
use crate::headers::tests::header_map;

const CHUNKED: &str = "HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n2\r\nab\r\n0\r\n\r\n";

/// What the client gets for `written`, which must be one whole response however it is split.
async fn sent(method: Method, written: &str, prepare: impl Fn(&mut ResponseWriter)) -> String {
    let mut results = Vec::new();
    for size in 1..=written.len() {
        let (mut client, server) = tokio::io::duplex(4096);
        let (mut stream, mut writer) = (Stream::new(server), ResponseWriter::default());
        writer.start_response(&method);
        prepare(&mut writer);
        for piece in written.as_bytes().chunks(size) {
            assert!(!writer.is_idle(), "it ends early in writes of {size}");
            let piece = [IoSlice::new(piece)];
            let taken = poll_fn(|cx| writer.poll_write(&mut stream, cx, &piece)).await;
            assert_eq!(taken.unwrap(), piece[0].len());
            poll_fn(|cx| writer.poll_flush(&mut stream, cx))
                .await
                .unwrap();
        }
        assert!(writer.is_idle(), "it does not end in writes of {size}");
        drop(stream);
        let mut received = String::new();
        client.read_to_string(&mut received).await.unwrap();
        results.push(received);
    }
    results.dedup();
    assert_eq!(results.len(), 1, "{results:#?}");
    results.remove(0)
}

#[tokio::test]
async fn a_head_is_restored_and_its_body_is_untouched() {
    let written = "HTTP/1.1 200 OK\r\na: 1\r\na: 2\r\ncontent-length: 6\r\n\r\nx: y\r\n";
    let original = "HTTP/1.1 200 OK\r\nA: 1\r\ncontent-LENGTH: 6\r\na: 2\r\n\r\n";
    let restore = |writer: &mut ResponseWriter| writer.set_raw_head(Some(RawHead(original.into())));
    assert_eq!(
        sent(Method::GET, written, restore).await,
        format!("{original}x: y\r\n")
    );
}

#[tokio::test]
async fn trailers_follow_the_last_chunk() {
    let add = |writer: &mut ResponseWriter| writer.set_trailers(header_map(&[("x-sum", "1")]));
    assert_eq!(
        sent(Method::GET, CHUNKED, add).await,
        "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n0\r\nX-Sum: 1\r\n\r\n"
    );
}

#[tokio::test]
async fn interim_responses_come_before_the_final_one() {
    let written = "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 204 No Content\r\n\r\n";
    let add =
        |writer: &mut ResponseWriter| writer.add_interim(StatusCode::PROCESSING, &HeaderMap::new());
    assert_eq!(
        sent(Method::PUT, written, add).await,
        format!("HTTP/1.1 102 Processing\r\n\r\n{written}")
    );
}

#[tokio::test]
async fn a_response_without_a_body_ends_with_its_head() {
    for (method, written) in [
        (Method::HEAD, "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n"),
        (
            Method::GET,
            "HTTP/1.1 304 Not Modified\r\nContent-Length: 9\r\n\r\n",
        ),
        (Method::GET, "HTTP/1.1 101 Switching Protocols\r\n\r\n"),
        (Method::CONNECT, "HTTP/1.1 200 OK\r\n\r\n"),
    ] {
        assert_eq!(sent(method, written, |_| {}).await, written);
    }
}

#[tokio::test]
async fn a_body_counts_as_sent_only_once_it_is_flushed() {
    let (_client, server) = tokio::io::duplex(4096);
    let (mut stream, mut writer) = (Stream::new(server), ResponseWriter::default());
    writer.start_response(&Method::GET);
    assert!(!writer.has_sent_body(0));

    let start = [IoSlice::new(
        CHUNKED.strip_suffix("0\r\n\r\n").unwrap().as_bytes(),
    )];
    poll_fn(|cx| writer.poll_write(&mut stream, cx, &start))
        .await
        .unwrap();
    assert!(!writer.has_sent_body(2));
    poll_fn(|cx| writer.poll_flush(&mut stream, cx))
        .await
        .unwrap();
    assert!(writer.has_sent_body(2) && !writer.has_sent_body(3));
}
