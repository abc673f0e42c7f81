//! Bodies stream, end as they were ended, and keep their trailers.

use std::time::Duration;

use http::HeaderMap;
use tokio::time::timeout;

use super::call::{Call, PAIRINGS};
use super::end::{Fields, map};

#[tokio::test]
async fn a_grpc_call_streams_both_ways_at_once_and_ends_with_its_status() {
    for pairing in PAIRINGS {
        let grpc: Fields = &[("content-type", b"application/grpc"), ("te", b"trailers")];
        let mut call = Call::open(pairing, grpc).await;
        assert_eq!(call.request["te"], "trailers");
        call.answer(200, &grpc[..1]).await;
        for number in 0..3 {
            let message = [0, 0, 0, 0, 1, number];
            call.client.send(&message).await;
            call.server.expect(&message).await;
            call.server.send(&message).await;
            call.client.expect(&message).await;
        }
        call.client.finish(&[]).await;
        assert!(call.server.read_rest().await.1.is_some());
        let status: Fields = &[("grpc-status", b"5"), ("grpc-message", b"gone")];
        call.server.finish(status).await;
        assert_eq!(call.client.read_rest().await, (vec![], Some(map(status))));
    }
}

#[tokio::test]
async fn a_grpc_refusal_that_is_only_a_head_ends_a_call_that_is_still_open() {
    let status: Fields = &[
        ("content-type", b"application/grpc"),
        ("grpc-status", b"12"),
    ];
    for pairing in &PAIRINGS[2..4] {
        let mut call = Call::open(*pairing, &status[..1]).await;
        call.server.respond_and_end(status);
        drop(call.server);
        assert_eq!(call.client.read_response().await, (200, map(status)));
        assert_eq!(
            call.client.read_rest().await,
            (vec![], Some(HeaderMap::new()))
        );
    }
}

#[tokio::test]
async fn trailers_pass_both_ways_announced_or_not() {
    let trailers: Fields = &[("x-sum", b"1"), ("x-other", b"\xe9"), ("x-sum", b"2")];
    for pairing in PAIRINGS {
        for head in [&[("trailer", &b"x-sum"[..])][..], &[]] {
            let mut call = Call::open(pairing, head).await;
            call.client.send(b"up").await;
            call.client.finish(trailers).await;
            assert_eq!(
                call.server.read_rest().await,
                (b"up".to_vec(), Some(map(trailers)))
            );
            assert_eq!(call.answer(200, head).await, map(head));
            call.server.send(b"down").await;
            call.server.finish(trailers).await;
            assert_eq!(
                call.client.read_rest().await,
                (b"down".to_vec(), Some(map(trailers)))
            );
        }
    }
}

#[tokio::test]
async fn each_event_arrives_before_the_next_is_sent() {
    for pairing in PAIRINGS {
        let mut call = Call::sent(pairing, &[]).await;
        call.answer(200, &[("content-type", b"text/event-stream")])
            .await;
        for piece in [&b"data: caf\xc3"[..], b"\xa9\n\n", b":\n\n"] {
            call.server.send(piece).await;
            call.client.expect(piece).await;
        }
    }
}

#[tokio::test]
async fn bodies_run_past_the_flow_control_window() {
    let body: Vec<u8> = (0..3_000_000_u32).map(|at| (at % 251) as u8).collect();
    for pairing in PAIRINGS {
        for head in [&[("content-length", &b"3000000"[..])][..], &[]] {
            let mut call = Call::open(pairing, head).await;
            tokio::join!(call.client.send(&body), call.server.expect(&body));
            call.client.finish(&[]).await;
            assert_eq!(call.answer(200, head).await, map(head));
            tokio::join!(call.server.send(&body), call.client.expect(&body));
            call.server.finish(&[]).await;
            assert_eq!(
                call.client.read_rest().await,
                (vec![], Some(HeaderMap::new()))
            );
        }
    }
}

#[tokio::test]
async fn an_end_that_does_not_read_holds_up_the_other() {
    let piece = vec![0; 1 << 20];
    for pairing in PAIRINGS {
        let mut call = Call::open(pairing, &[]).await;
        call.answer(200, &[]).await;
        for sender in [&mut call.server, &mut call.client] {
            // A slow machine can only end this early. The sockets' own buffers take some megabytes.
            let mut megabytes = 0;
            while timeout(Duration::from_millis(200), sender.send(&piece))
                .await
                .is_ok()
            {
                megabytes += 1;
                assert!(megabytes < 100, "nothing pushes back");
            }
        }
    }
}

#[tokio::test]
async fn a_response_that_is_cut_short_arrives_cut_short() {
    for pairing in PAIRINGS {
        for head in [&[("content-length", &b"10"[..])][..], &[]] {
            let mut call = Call::sent(pairing, &[]).await;
            call.answer(200, head).await;
            call.server.send(b"part").await;
            call.client.expect(b"part").await;
            drop(call.server);
            assert_eq!(call.client.read_rest().await, (vec![], None));
        }
    }
}

#[tokio::test]
async fn what_came_right_before_the_cut_is_not_lost() {
    // An HTTP/2 server's own reset would discard what it had queued.
    for pairing in &PAIRINGS[..2] {
        for size in [0, 4, 300_000] {
            let mut call = Call::sent(*pairing, &[]).await;
            let (mut server, body) = (call.server, vec![7; size]);
            let serve = async {
                server.respond(200, &[("content-length", b"999999")]).await;
                server.send(&body).await;
                drop(server);
            };
            let read = async {
                assert_eq!(call.client.read_response().await.0, 200);
                call.client.read_rest().await
            };
            let ((), (read, trailers)) = tokio::join!(serve, read);
            assert_eq!((read.len(), trailers), (size, None));
        }
    }
}

#[tokio::test]
async fn an_upload_that_is_cut_short_arrives_cut_short() {
    for pairing in PAIRINGS {
        for head in [&[("content-length", &b"10"[..])][..], &[]] {
            let mut call = Call::open(pairing, head).await;
            call.client.send(b"part").await;
            call.server.expect(b"part").await;
            drop(call.client);
            assert_eq!(call.server.read_rest().await, (vec![], None));
        }
    }
}

#[tokio::test]
async fn an_early_answer_reaches_a_client_that_is_still_uploading() {
    for pairing in PAIRINGS {
        let mut call = Call::open(pairing, &[("content-length", b"9000000")]).await;
        call.client.send(&[0; 20_000]).await;
        call.server.respond(413, &[("content-length", b"4")]).await;
        call.server.send(b"less").await;
        call.server.finish(&[]).await;
        drop(call.server);
        assert_eq!(call.client.read_response().await.0, 413);
        call.client.expect(b"less").await;
    }
}

#[tokio::test]
async fn a_client_that_leaves_ends_the_request_to_the_server() {
    for pairing in PAIRINGS {
        for is_answered in [false, true] {
            let mut call = Call::sent(pairing, &[]).await;
            if is_answered {
                call.answer(200, &[]).await;
            }
            drop(call.client);
            call.server.abandoned().await;
        }
    }
}
