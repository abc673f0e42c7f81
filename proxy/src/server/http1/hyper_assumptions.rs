//! What this server takes for granted of hyper, besides its types and the wire format. If one of
//! these fails with a new hyper, it names the code to change.

use std::convert::Infallible;

use http::Response;
use http::header::CONTENT_LENGTH;
use hyper::server::conn::http1::Builder;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::overflow_headers::HYPER_MAX_HEADERS;
use crate::body::tests::streamed;

/// What a plain hyper server writes, if its service gives a length and a body of unknown size.
async fn response_to(method: &str, header_count: usize) -> String {
    let (mut client, server) = tokio::io::duplex(1 << 16);
    let others = "a: b\r\n".repeat(header_count - 1);
    let request = format!("{method} / HTTP/1.1\r\nconnection: close\r\n{others}\r\n");
    client.write_all(request.as_bytes()).await.unwrap();
    let service = service_fn(async |_| {
        let response = Response::builder()
            .header(CONTENT_LENGTH, 2)
            .header("x-last", 1);
        Ok::<_, Infallible>(response.body(streamed(&["ok"])).unwrap())
    });
    let _ = Builder::new()
        .serve_connection(TokioIo::new(server), service)
        .await;
    let mut response = String::new();
    client.read_to_string(&mut response).await.unwrap();
    response
}

/// `OverflowHeaders` takes over only above this number.
#[tokio::test]
async fn hyper_accepts_100_headers_by_default() {
    let response = response_to("GET", HYPER_MAX_HEADERS).await;
    assert!(response.starts_with("HTTP/1.1 200 "), "{response}");
}

/// `Framing::LengthOnly` hides the body's size for this.
#[tokio::test]
async fn hyper_keeps_the_content_length_of_a_head_response_in_place_if_the_body_has_no_size() {
    let response = response_to("HEAD", 1).await;
    assert!(
        response.contains("\r\ncontent-length: 2\r\nx-last: 1\r\n"),
        "{response}"
    );
    assert!(response.ends_with("\r\n\r\n"), "{response}");
}
