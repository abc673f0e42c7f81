//! Which HTTP/1 connections are kept between requests, and for how long.

use std::time::Duration;

use super::*;

/// The pool looks at all its connections this often, whatever they do.
const SWEEP: Duration = Duration::from_secs(10);

#[tokio::test]
async fn an_idle_connection_is_closed_as_soon_as_its_server_half_closes() {
    outrunning(SWEEP / 2, async || {
        for route in Route::both("[]").await {
            for _ in 0..2 {
                let (_client, mut server) = route.exchange(OK).await;
                server.shutdown().await;
                let closed = tokio::time::timeout(SWEEP / 2, server.read_to_end()).await;
                assert_eq!(closed.expect("only the sweep would close it"), b"");
            }
        }
    })
    .await;
}

#[tokio::test]
async fn stray_bytes_end_a_connection_and_answer_no_request() {
    const TIMED_OUT: &str = "HTTP/1.1 408 Request Timeout\r\nContent-Length: 0\r\n\r\n";
    for route in Route::both("[]").await {
        for stray in [TIMED_OUT, OK, "x"] {
            for (with_response, later) in [(stray, ""), ("", stray)] {
                let (mut client, mut server) = route.exchange(&[OK, with_response].concat()).await;
                server.send(later).await;
                assert_eq!(server.read_to_end().await, b"");

                client.send(route.head("GET", "")).await;
                let mut fresh = route.origin.accept().await;
                fresh.read_head().await;
                fresh.send("HTTP/1.0 204 No Content\r\n\r\n").await;
                assert_eq!(client.read_head().await.status(), 204);
            }
        }
    }
}

#[tokio::test]
async fn a_connection_is_kept_only_if_the_response_allows_that() {
    for route in Route::both("[]").await {
        for (version, field, after, is_kept) in [
            ("1.0", "", "", false),
            ("1.0", "Connection: Keep-Alive\r\n", "", true),
            ("1.0", "Connection: keep-alive, close\r\n", "", false),
            ("1.1", "Connection: Close\r\n", "", false),
            ("1.1", "Connection: keep-alive\r\n", "", true),
            ("1.1", "", "\r\n", true),
        ] {
            println!("{version} {field:?} {after:?}");
            let response = format!("HTTP/{version} 200 OK\r\n{field}Content-Length: 2\r\n\r\nok");
            let (mut client, mut server) = route.exchange(&(response + after)).await;
            if is_kept {
                client.send(route.head("GET", "")).await;
                answer(&mut server).await;
                assert_eq!(client.read_response().await.1, b"ok");
                server.shutdown().await;
            }
            assert_eq!(server.read_to_end().await, b"");
        }
    }
}

#[tokio::test]
async fn a_connection_that_a_stub_asked_to_close_is_not_kept() {
    for route in Route::both("respond: { forward: { headers: { connection: close } } }").await {
        let (_client, mut server) = route.exchange(OK).await;
        assert_eq!(server.read_to_end().await, b"");
    }
}

#[tokio::test]
async fn a_connection_whose_response_was_left_unread_is_not_kept() {
    for route in Route::both("[]").await {
        let (mut client, mut server) = route.send(route.head("GET", "")).await;
        server.read_head().await;
        server.send(OK.strip_suffix('k').unwrap()).await;
        client.read_head().await;
        drop(client);
        assert_eq!(server.read_to_end().await, b"");
    }
}
