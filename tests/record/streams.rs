//! Event streams and WebSockets.

use async_compression::tokio::write::GzipEncoder;
use futures_util::{SinkExt, StreamExt};
use tokio::io::AsyncWriteExt;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::{accept_async, client_async};

use super::{recording, replay, saved, says, stop};
use crate::support::{Origin, Proxy, RawOrigin, Wire, response, within};

async fn subscribe(proxy: &Proxy) -> Wire {
    let mut client = proxy.wire().await;
    (client.send("GET http://shop.test/feed HTTP/1.1\r\nHost: shop.test\r\n\r\n")).await;
    client
}

#[tokio::test]
async fn an_event_stream_that_ends_is_replayed_to_its_end() {
    let events = "event: tick\ndata: 1\n\ndata: two\n\n";
    let headers = [("content-type", "text/event-stream")];
    let origin = Origin::plain(move |_| async move { response(200, &headers, events) }).await;
    let mut proxy = recording(origin.port()).start().await;
    says(&proxy, "/feed").await;
    let dir = stop(&mut proxy).await;
    saved(&dir.join("shop.test.yaml"), "sse:").await;
    assert_eq!(says(&replay(&dir).await, "/feed").await, events);
}

#[tokio::test]
async fn an_endless_compressed_stream_is_saved_as_it_comes_and_on_stop() {
    let origin = RawOrigin::plain().await;
    let mut proxy = recording(origin.port()).start().await;
    let file = proxy.folder.join("rec/shop.test.yaml");
    let mut client = subscribe(&proxy).await;
    let mut server = origin.accept().await;
    server.read_head().await;
    let head =
        "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\nContent-Encoding: gzip\r\n\r\n";
    server.send(head).await;
    let mut gzip = GzipEncoder::new(Vec::new());
    let mut send = async |text: &str| {
        gzip.write_all(text.as_bytes()).await.unwrap();
        gzip.flush().await.unwrap();
        let coded = std::mem::take(gzip.get_mut());
        server.send(&coded).await;
        client.read_until(&coded).await;
    };
    send("data: first\n\n").await;
    saved(&file, "first").await;
    send("data: second\n\ndata: unfinis").await;

    let replay = replay(&stop(&mut proxy).await).await;
    assert!(!saved(&file, "keep_open: true").await.contains("unfinis"));
    let mut client = subscribe(&replay).await;
    client.read_until("data: first\n\n").await;
    client.read_until("data: second\n\n").await;
}

#[tokio::test]
async fn a_conversation_on_a_socket_is_replayed() {
    let converse = async |proxy: &Proxy| {
        let stream = proxy.tunnel("shop.test:80").await.into_stream();
        let (mut socket, _) = client_async("ws://shop.test/chat", stream).await.unwrap();
        let mut heard = vec![socket.next().await.unwrap().unwrap()];
        for said in [
            Message::text("é".repeat(40_000)),
            Message::binary(vec![0, 255]),
        ] {
            socket.send(said).await.unwrap();
            heard.push(socket.next().await.unwrap().unwrap());
        }
        heard
    };
    let origin = RawOrigin::plain().await;
    let serve = async {
        let stream = origin.accept().await.into_stream();
        let mut socket = accept_async(stream).await.unwrap();
        socket.send("welcome".into()).await.unwrap();
        while let Some(Ok(said)) = socket.next().await {
            let answer = format!("{} bytes", said.len());
            socket.send(answer.into()).await.unwrap();
        }
    };
    let mut proxy = recording(origin.port()).start().await;
    let (live, ()) = within("a talk", async { tokio::join!(converse(&proxy), serve) }).await;
    assert_eq!(
        live,
        ["welcome", "80000 bytes", "2 bytes"].map(Message::text)
    );
    let replay = replay(&stop(&mut proxy).await).await;
    assert_eq!(within("the replay", converse(&replay)).await, live);
}
