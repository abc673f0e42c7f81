use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use mock_asap::{ErrorKind, event, json, message, respond, when};
use tokio::net::TcpStream;
use tokio_tungstenite::client_async;
use tokio_tungstenite::tungstenite::Message;

use super::{assert_says, client, start};
use crate::support::{DEADLINE, Fetch, within};

#[tokio::test]
async fn an_event_stream_sends_its_script_and_then_the_pushes() {
    let proxy = start().await;
    let price = event::json(json!({"eur": 2})).name("price").id("7");
    let feed = respond::sse().send("hi").send(price).keep_open();
    let stub = proxy.stub(when::any_request(), feed).unwrap();
    assert_eq!(stub.push("lost").unwrap(), 0);
    let early = stub.push_within("lost", Duration::ZERO).await.unwrap_err();
    assert_says(early, &["no open stream"]);
    assert_eq!(
        stub.push(message::bytes([1])).unwrap_err().kind(),
        ErrorKind::Rules
    );

    let (reply, sent) = tokio::join!(
        client(&proxy).get("https://a.test/").fetch(),
        stub.push_within([event::json("sold"), event::close()], DEADLINE),
    );
    assert_eq!(sent.unwrap(), 1);
    assert_eq!(
        reply.text(),
        "data: hi\n\nevent: price\nid: 7\ndata: {\"eur\":2}\n\ndata: \"sold\"\n\n"
    );
    let plain = proxy.stub(when::any_request(), respond::text("a")).unwrap();
    assert_says(plain.push("a").unwrap_err(), &["no stream to push to"]);
}

#[tokio::test]
async fn a_socket_replies_takes_pushes_and_is_in_the_journal() {
    let proxy = start().await;
    let chat = respond::websocket()
        .send("welcome")
        .reply(
            message::with_json(json!({"op": "sub"})),
            message::json(json!({"ok": true})),
        )
        .reply(message::with_bytes([1]), message::bytes([2]))
        .reply(when::prefix("pi"), "pong")
        .reply_to_any("what?");
    let stub = proxy.stub(when::any_request(), chat).unwrap();
    let stream = TcpStream::connect(proxy.addresses()[0]).await.unwrap();
    let (mut socket, _) = client_async("ws://chat.test/", stream).await.unwrap();
    assert_eq!(
        within("a greeting", socket.next()).await.unwrap().unwrap(),
        Message::text("welcome")
    );
    for (sent, expected) in [
        (
            Message::text(r#"{"op":"sub","id":1}"#),
            Message::text(r#"{"ok":true}"#),
        ),
        (Message::binary(vec![1]), Message::binary(vec![2])),
        (Message::text("ping"), Message::text("pong")),
        (Message::text("other"), Message::text("what?")),
    ] {
        socket.send(sent).await.unwrap();
        assert_eq!(
            within("a reply", socket.next()).await.unwrap().unwrap(),
            expected
        );
    }
    assert_eq!(stub.push(message::close(4001, "bye")).unwrap(), 1);
    assert!(
        within("a close", socket.next())
            .await
            .unwrap()
            .unwrap()
            .is_close()
    );

    let subscribed = stub
        .verify()
        .message(message::with_json(json!({"op": "sub"})));
    let request = subscribed.once().await.unwrap()[0].clone();
    assert_says(
        stub.verify().message("unsent").await.unwrap_err(),
        &["unsent", "other"],
    );
    let messages = request.messages();
    assert_eq!(
        (messages[0].is_from_client(), &*messages[0].text()),
        (false, "welcome")
    );
    assert!(messages[1].is_from_client() && messages[1].is_body_whole());
    assert_eq!(messages[1].json::<serde_json::Value>().unwrap()["id"], 1);
    assert_eq!(
        (messages[3].is_binary(), messages[3].body()),
        (true, &[1][..])
    );
    assert_eq!(
        (messages[9].close_code(), &*messages[9].text()),
        (Some(4001), "bye")
    );
    assert_eq!(request.messages_dropped(), 0);
}
