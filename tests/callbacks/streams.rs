use reqwest::Response;

use super::*;
use crate::support::{Via, within};

const MIB: usize = 1 << 20;

/// A response whose head has arrived, and the id of its call.
async fn begin(proxy: &Proxy, peer: &mut Peer, via: Via) -> (Response, Value) {
    let response = tokio::spawn(proxy.client(via).get(via.url("shop.test/a")).send());
    let id = peer.asked().await;
    let respond = json!({ "status": 202, "headers": { "content-type": "text/event-stream" } });
    peer.send(json!({ "type": "respond", "id": id, "respond": respond, "stream": true }))
        .await;
    (response.await.unwrap().unwrap(), id)
}

fn chunk(id: &Value, text: &str) -> Value {
    json!({ "type": "chunk", "id": id, "text": text })
}

#[tokio::test]
async fn chunks_reach_the_client_as_they_are_sent() {
    let (proxy, mut peer) = start(&[]).await;
    for via in Via::ALL {
        let (mut response, id) = begin(&proxy, &mut peer, via).await;
        assert_eq!(response.status(), 202);
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        peer.send(chunk(&id, "é")).await;
        assert_eq!(response.chunk().await.unwrap().unwrap(), "é");
        assert_eq!(
            peer.next().await,
            json!({ "type": "drained", "id": id, "bytes": 2 })
        );
        peer.send(json!({ "type": "chunk", "id": id, "base64": "/wA=" }))
            .await;
        peer.send(json!({ "type": "end", "id": id })).await;
        assert_eq!(response.bytes().await.unwrap(), b"\xff\x00"[..]);
        peer.expect_done(&id, "finished").await;
    }
    assert_eq!(verify(&proxy).await.status, 200);
}

#[tokio::test]
async fn a_failure_or_a_lost_peer_cuts_a_stream_short() {
    let (proxy, mut peer) = start(&[]).await;
    for via in Via::ALL {
        let (response, id) = begin(&proxy, &mut peer, via).await;
        peer.send(chunk(&id, "a")).await;
        peer.send(json!({ "type": "fail", "id": id, "message": "ran dry" }))
            .await;
        assert!(response.bytes().await.is_err());
        peer.expect_done(&id, "failed").await;
        assert_marked(&proxy, "ran dry").await;
    }
    let (response, _) = begin(&proxy, &mut peer, Via::Http).await;
    drop(peer);
    assert!(response.bytes().await.is_err());
    assert_marked(&proxy, "its peer has gone").await;
}

#[tokio::test]
async fn a_stream_is_cancelled_when_its_client_leaves_or_the_proxy_is_reset() {
    let (proxy, mut peer) = start(&[]).await;
    for via in Via::ALL {
        let (response, id) = begin(&proxy, &mut peer, via).await;
        drop(response);
        peer.expect_done(&id, "cancelled").await;
    }
    assert_eq!(verify(&proxy).await.status, 200);
    let (response, id) = begin(&proxy, &mut peer, Via::Http).await;
    proxy.reset().await;
    peer.expect_done(&id, "cancelled").await;
    assert!(response.bytes().await.is_err());
}

#[tokio::test]
async fn a_peer_that_waits_for_drained_can_stream_past_the_limit() {
    let (proxy, mut peer) = start(&["--max-body-size", "64KiB"]).await;
    let (response, id) = begin(&proxy, &mut peer, Via::Http2).await;
    let body = tokio::spawn(response.bytes());
    let piece = "x".repeat(MIB / 16);
    for count in 1..=16 {
        peer.send(chunk(&id, &piece)).await;
        assert_eq!(peer.expect("drained").await["bytes"], count * piece.len());
    }
    peer.send(json!({ "type": "end", "id": id })).await;
    assert_eq!(body.await.unwrap().unwrap().len(), MIB);
}

#[tokio::test]
async fn a_client_that_does_not_read_holds_up_no_other_call() {
    let (proxy, mut peer) = start(&["--max-body-size", "1MiB"]).await;
    let (stalled, id) = begin(&proxy, &mut peer, Via::Http2).await;
    let piece = chunk(&id, &"x".repeat(MIB / 4)).to_string();
    let overrun = async {
        loop {
            peer.send(&piece).await;
            peer.send(json!({ "type": "stop", "name": "unused" })).await;
            let mut message = peer.next().await;
            while message["type"] == "drained" {
                message = peer.next().await;
            }
            if message["type"] != "stopped" {
                return message;
            }
        }
    };
    let error = within("the stream's buffer to fill", overrun).await;
    assert_mentions(&error["message"], "wait for `drained`");
    peer.expect_done(&id, "failed").await;
    peer.expect("stopped").await;

    let (reply, id) = (get(&proxy), peer.asked().await);
    peer.respond(&id, json!({})).await;
    assert_eq!(reply.await.unwrap().status, 200);
    assert!(stalled.bytes().await.is_err());
    assert_eq!(verify(&proxy).await.status, 409);
}
