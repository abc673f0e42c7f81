//! Responses ahead of the final one, and uploads that wait for one.

use std::time::Duration;

use super::call::{Call, PAIRINGS};
use super::end::{Fields, map};
use super::line::{Line, OK, expect};
use crate::support::{Proxy, outrunning};

const EXPECTING: Fields = &[("expect", b"100-continue"), ("content-length", b"4")];
/// After this long without a word from the server, the proxy asks for the upload itself.
const PATIENCE: Duration = Duration::from_secs(1);

#[tokio::test]
async fn interim_responses_arrive_as_they_are_sent() {
    let hints: Fields = &[("link", b"</a.css>; rel=preload"), ("link", b"</b.js>")];
    for pairing in PAIRINGS {
        let mut call = Call::sent(pairing, &[]).await;
        for (status, fields) in [
            (100, &[][..]),
            (102, &[]),
            (103, hints),
            (199, &[]),
            (200, &[]),
        ] {
            assert_eq!(call.answer(status, fields).await, map(fields));
        }
    }
}

#[tokio::test]
async fn interim_responses_keep_their_place_when_they_come_with_the_final_one() {
    for pairing in PAIRINGS {
        let mut call = Call::sent(pairing, &[]).await;
        for status in [103, 102, 200] {
            call.server.respond(status, &[]).await;
        }
        for status in [103, 102, 200] {
            assert_eq!(call.client.read_response().await.0, status);
        }
    }
}

#[tokio::test]
async fn an_upload_goes_ahead_when_the_server_asks_for_it_or_says_nothing() {
    for pairing in PAIRINGS {
        for asks in [true, false] {
            let mut call = Call::open(pairing, EXPECTING).await;
            assert_eq!(call.request["expect"], "100-continue");
            if asks {
                call.server.respond(100, &[]).await;
            }
            assert_eq!(call.client.read_response().await.0, 100);
            call.client.send(b"data").await;
            call.server.expect(b"data").await;
            call.answer(201, &[]).await;
        }
    }
}

#[tokio::test]
async fn an_upload_that_the_server_refuses_is_never_asked_for() {
    for pairing in PAIRINGS {
        outrunning(PATIENCE, async || {
            let mut call = Call::open(pairing, EXPECTING).await;
            call.answer(417, &[]).await;
        })
        .await;
    }
}

#[tokio::test]
async fn no_continue_follows_a_final_response() {
    for pairing in PAIRINGS {
        outrunning(PATIENCE, async || {
            let mut call = Call::open(pairing, EXPECTING).await;
            call.answer(200, &[]).await;
            call.client.send(b"data").await;
            call.server.expect(b"data").await;
            call.server.send(b"done").await;
            call.client.expect(b"done").await;
        })
        .await;
    }
}

#[tokio::test]
async fn an_http_1_0_client_gets_no_interim_response() {
    let line = Line::start().await;
    let (mut client, mut server) = line.send("GET / HTTP/1.0\r\n\r\n").await;
    server.read_head().await;
    server
        .send(format!("HTTP/1.1 103 Early Hints\r\n\r\n{OK}"))
        .await;
    assert_eq!(client.read_response().await.0.status(), 200);
}

#[tokio::test]
async fn a_stub_that_ignores_an_upload_leaves_the_connection_usable() {
    let proxy = Proxy::blocking("respond: { text: mocked }").await;
    let mut client = proxy.tunnel("shop.test:80").await;
    for expectation in ["", "Expect: 100-continue\r\n", ""] {
        client
            .send(format!(
                "PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: 2000000\r\n{expectation}\r\n"
            ))
            .await;
        if !expectation.is_empty() {
            expect(&mut client, "HTTP/1.1 100 Continue\r\n\r\n").await;
        }
        client.send(vec![0; 2_000_000]).await;
        assert_eq!(client.read_response().await.1, b"mocked");
    }
}

#[tokio::test]
async fn a_refusal_that_leaves_the_upload_unread_announces_the_close() {
    let proxy = Proxy::blocking("[]").await;
    for (host, status) in [("shop.test", 501), ("a b", 400)] {
        let mut client = proxy.tunnel("shop.test:80").await;
        let fields = "Content-Length: 4\r\nExpect: 100-continue";
        client
            .send(format!(
                "PUT / HTTP/1.1\r\nHost: {host}\r\n{fields}\r\n\r\n"
            ))
            .await;
        let (head, _) = client.read_response().await;
        assert_eq!(
            (head.status(), head.header("connection")),
            (status, Some("close"))
        );
        assert_eq!(client.read_to_end().await, b"");
    }
}
