use futures_util::SinkExt;
use tokio_tungstenite::tungstenite::Message;

use super::*;
use crate::support::within;

#[tokio::test]
async fn a_peer_that_fails_gives_a_500() {
    let (proxy, mut peer) = start(&[]).await;
    let (reply, id) = (get(&proxy), peer.asked().await);
    peer.send(json!({ "type": "fail", "id": id, "message": "no such user" }))
        .await;
    peer.expect_done(&id, "failed").await;
    let reply = reply.await.unwrap();
    assert_eq!(reply.status, 500);
    assert!(reply.text().contains("no such user"), "{reply:?}");
    assert_marked(&proxy, "no such user").await;
}

#[tokio::test]
async fn a_lost_peer_gives_a_502_for_its_calls_and_for_later_ones() {
    let (proxy, mut peer) = start(&["--callback-timeout", "1h"]).await;
    let (reply, _) = (get(&proxy), peer.asked().await);
    drop(peer);
    assert_eq!(reply.await.unwrap().status, 502);
    assert_marked(&proxy, "nobody to serve it").await;
    assert_eq!(proxy.get(URL).await.status, 502);
}

#[tokio::test]
async fn a_silent_peer_gives_a_504_and_can_go_on_afterwards() {
    let (proxy, mut peer) = start(&["--callback-timeout", "1s"]).await;
    assert_eq!(proxy.get(URL).await.status, 504);
    assert_marked(&proxy, "--callback-timeout").await;

    let late = peer.asked().await;
    peer.respond(&late, json!({ "text": "late" })).await;
    peer.expect_done(&late, "timeout").await;
    // On a busy machine even a prompt answer may be late.
    let reply = within("an answer in time", async {
        loop {
            let (reply, id) = (get(&proxy), peer.asked().await);
            peer.respond(&id, json!({ "text": "in time" })).await;
            match reply.await.unwrap() {
                reply if reply.status == 504 => peer.expect_done(&id, "timeout").await,
                reply => return reply,
            }
        }
    });
    assert_eq!(reply.await.text(), "in time");
}

#[tokio::test]
async fn a_call_is_cancelled_when_its_client_leaves_or_the_proxy_is_reset() {
    let (proxy, mut peer) = start(&[]).await;
    let mut wire = proxy.wire().await;
    wire.send(format!("GET {URL} HTTP/1.1\r\nHost: shop.test\r\n\r\n"))
        .await;
    let id = peer.asked().await;
    drop(wire);
    peer.expect_done(&id, "cancelled").await;
    assert_eq!(verify(&proxy).await.status, 200);

    let (reply, id) = (get(&proxy), peer.asked().await);
    proxy.reset().await;
    peer.expect_done(&id, "cancelled").await;
    assert_eq!(reply.await.unwrap().status, 503);

    proxy
        .add_stubs(json!({ "respond": { "callback": "app" } }))
        .await;
    let (reply, id) = (get(&proxy), peer.asked().await);
    peer.respond(&id, json!({ "text": "still served" })).await;
    assert_eq!(reply.await.unwrap().text(), "still served");
}

#[tokio::test]
async fn an_invalid_message_fails_only_the_call_that_it_names() {
    let (proxy, mut peer) = start(&[]).await;
    let (bystander, waiting) = (get(&proxy), peer.asked().await);
    for (mut message, cause) in [
        (
            json!({ "type": "respond", "respond": { "staus": 1 } }),
            "did you mean `status`?",
        ),
        (
            json!({ "type": "respond", "respond": { "callback": "app" } }),
            "another",
        ),
        (
            json!({ "type": "respond", "respond": { "text": "a" }, "stream": true }),
            "`chunk`",
        ),
        (json!({ "type": "respond" }), "missing field `respond`"),
        (json!({ "type": "chunk", "text": "a" }), "this call takes"),
        (json!({ "type": "chunk", "base64": "*" }), "invalid base64"),
        (json!({ "type": "pass", "why": 1 }), "unknown field `why`"),
        (json!({ "type": "answer" }), "one of the types"),
    ] {
        let (reply, id) = (get(&proxy), peer.asked().await);
        message["id"] = id.clone();
        peer.send(message).await;
        let error = peer.expect("error").await;
        assert_eq!(error["id"], id);
        assert_mentions(&error["message"], cause);
        peer.expect_done(&id, "failed").await;
        assert_eq!(reply.await.unwrap().status, 500);
        assert_marked(&proxy, cause).await;
    }
    peer.respond(&waiting, json!({})).await;
    assert_eq!(bystander.await.unwrap().status, 200);
}

#[tokio::test]
async fn a_message_that_names_no_call_leaves_the_socket_open() {
    let (_proxy, mut peer) = start(&[]).await;
    for (message, cause) in [
        (Message::text("type: pass"), "JSON object"),
        (Message::text(r#"{"type":"pass","id":"1"}"#), "whole number"),
        (Message::text(r#"{"type":"pass"}"#), "missing field `id`"),
        (
            Message::text(r#"{"type":"pass","id":9}"#),
            "no call with the id 9",
        ),
        (
            Message::text(r#"{"type":"serve","name":""}"#),
            "a callback's name",
        ),
        (Message::text("{}"), "missing field `type`"),
        (Message::binary(vec![0]), "text frame"),
    ] {
        peer.0.send(message).await.unwrap();
        assert_mentions(&peer.expect("error").await["message"], cause);
    }
    peer.serve("more").await;
}
