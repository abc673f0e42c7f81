use futures_util::{SinkExt, StreamExt};
use http::{HeaderMap, Method};
use serde_json::{Value, json};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio_tungstenite::tungstenite::{ClientRequestBuilder, Message};
use tokio_tungstenite::{WebSocketStream, client_async};

use super::{post, push};
use crate::support::{Fetch, H1, Proxy, Via, within};

const ECHO: &str = "respond: { websocket: { echo: true } }";

trait Io: AsyncRead + AsyncWrite + Unpin {}
impl<T: AsyncRead + AsyncWrite + Unpin> Io for T {}

struct Client {
    socket: WebSocketStream<Box<dyn Io>>,
    headers: HeaderMap,
}

impl Client {
    async fn open(proxy: &Proxy) -> Self {
        Self::offering(proxy, "ws", &[]).await
    }

    async fn offering(proxy: &Proxy, scheme: &str, protocols: &[&str]) -> Self {
        let wire = match scheme {
            "ws" => proxy.tunnel("chat.test:80").await,
            _ => proxy.tls_tunnel("chat.test", H1).await,
        };
        let url = format!("{scheme}://chat.test/").parse().unwrap();
        let request = (protocols.iter()).fold(ClientRequestBuilder::new(url), |request, name| {
            request.with_sub_protocol(*name)
        });
        let stream: Box<dyn Io> = Box::new(wire.into_stream());
        let opened = within("a handshake", client_async(request, stream)).await;
        let (socket, response) = opened.unwrap();
        let headers = response.headers().clone();
        Self { socket, headers }
    }

    async fn next(&mut self) -> Message {
        let next = within("a message", self.socket.next()).await;
        next.unwrap().unwrap()
    }

    async fn ask(&mut self, message: impl Into<Message>) -> Message {
        self.socket.send(message.into()).await.unwrap();
        self.next().await
    }

    /// The server's code and reason, once the closing handshake has ended cleanly.
    async fn closed(mut self) -> (u16, String) {
        let Message::Close(Some(frame)) = self.next().await else {
            panic!("expected a close");
        };
        assert!(within("the end", self.socket.next()).await.is_none());
        (frame.code.into(), frame.reason.to_string())
    }
}

async fn entry(proxy: &Proxy) -> Value {
    let request = proxy.control(Method::GET, "/requests/1");
    request.fetch().await.json()
}

#[tokio::test]
async fn a_socket_follows_its_script_and_the_first_reply_that_matches() {
    let proxy = Proxy::blocking(
        r#"
respond:
  websocket:
    send: [hello, { json: { z: 1.10, a: 1 }, delay: 5ms }, { base64: AP8= }]
    replies:
      - { when: { json: { op: sub } }, send: [one, { text: two, delay: 5ms }] }
      - { when: sub, send: contained }
      - { when: { regex: '^\d+$' }, send: digits }
      - { when: { base64: /w== }, send: bytes }
      - { when: { equals: bye }, send: { close: 4001, reason: done } }
    echo: true
"#,
    )
    .await;
    for scheme in ["ws", "wss"] {
        let mut client = Client::offering(&proxy, scheme, &[]).await;
        assert_eq!(client.next().await, "hello".into());
        assert_eq!(client.next().await, r#"{"z":1.10,"a":1}"#.into());
        assert_eq!(client.next().await, vec![0, 255].into());
        assert_eq!(client.ask(r#"{"id":1,"op":"sub"}"#).await, "one".into());
        assert_eq!(client.ask("a sub").await, "two".into());
        assert_eq!(client.next().await, "contained".into());
        assert_eq!(client.ask("42").await, "digits".into());
        assert_eq!(client.ask(vec![255]).await, "bytes".into());
        assert_eq!(client.ask("other").await, "other".into());
        assert_eq!(client.ask(vec![254]).await, vec![254].into());
        client.socket.send("bye".into()).await.unwrap();
        assert_eq!(client.closed().await, (4001, "done".into()));
    }
}

#[tokio::test]
async fn pings_replies_and_a_clients_close_are_answered_while_the_script_waits() {
    let rules = "respond: { websocket: { send: { text: late, delay: 1h }, echo: true } }";
    let proxy = Proxy::blocking(rules).await;
    let mut client = Client::open(&proxy).await;
    let pong = client.ask(Message::Ping("a".into())).await;
    assert_eq!(pong, Message::Pong("a".into()));
    assert_eq!(client.ask("now").await, "now".into());
    assert!(client.ask(Message::Close(None)).await.is_close());
    assert!(within("the end", client.socket.next()).await.is_none());
    assert_eq!(push(&proxy, json!("gone")).await, 0);
}

#[tokio::test]
async fn the_first_subprotocol_is_accepted_unless_the_stub_names_one() {
    let rules =
        "respond: [websocket: {}, { websocket: {}, headers: { sec-websocket-protocol: b } }]";
    let proxy = Proxy::blocking(rules).await;
    for expected in ["a", "b"] {
        let client = Client::offering(&proxy, "ws", &["a", "b"]).await;
        assert_eq!(client.headers["sec-websocket-protocol"], expected);
        assert!(!client.headers.contains_key("content-length"));
    }
}

#[tokio::test]
async fn a_request_that_is_no_handshake_gets_426() {
    let proxy = Proxy::blocking(ECHO).await;
    for via in Via::ALL {
        let reply = proxy.client(via).get(via.url("chat.test/")).fetch().await;
        reply.assert_error(426, "http_request_error", &["not a WebSocket handshake"]);
        let offer = (via != Via::Http2).then_some("websocket");
        assert_eq!(reply.header("upgrade"), offer);
    }
}

#[tokio::test]
async fn pushes_follow_the_script_and_a_reset_closes_the_socket() {
    let proxy = Proxy::blocking("respond: { websocket: { send: { text: a, delay: 50ms } } }").await;
    let mut client = Client::open(&proxy).await;
    assert_eq!(push(&proxy, json!({"json": [1], "within": "30s"})).await, 1);
    assert_eq!(client.next().await, "a".into());
    assert_eq!(client.next().await, "[1]".into());
    proxy.reset().await;
    assert_eq!(client.closed().await.0, 1001);
}

#[tokio::test]
async fn a_turn_under_concurrency_lasts_as_long_as_the_socket() {
    let proxy = Proxy::blocking("respond: { websocket: { echo: true }, concurrency: 1 }").await;
    let mut first = Client::open(&proxy).await;
    let test = async {
        assert_eq!(first.ask("a").await, "a".into());
        let route = proxy.control(Method::GET, "/requests/2");
        let both = json!({"count": 2, "within": "30s"});
        assert_eq!(post(&proxy, "/verify", both).await.status, 200);
        assert_eq!(first.ask("b").await, "b".into());
        assert_eq!(route.fetch().await.json()["outcome"], "pending");
        drop(first);
    };
    let ((), mut second) = tokio::join!(test, Client::open(&proxy));
    assert_eq!(second.ask("c").await, "c".into());
}

#[tokio::test]
async fn messages_are_in_the_journal_and_a_verification_waits_for_one() {
    let proxy = Proxy::blocking("respond: { websocket: { send: { base64: AP8= } } }").await;
    let mut client = Client::open(&proxy).await;
    client.next().await;
    let wanted = json!({"message": {"json": {"op": "sub"}}, "within": "30s"});
    let sending = client.socket.send(r#"{"op":"sub"}"#.into());
    let (verified, _) = tokio::join!(post(&proxy, "/verify", wanted), sending);
    assert_eq!(verified.status, 200, "{verified:?}");

    let missed = post(&proxy, "/verify", json!({"message": "unsub"})).await;
    assert_eq!(missed.status, 409);
    assert!(missed.text().contains("the last of 1"), "{missed:?}");

    assert_eq!(push(&proxy, json!({"close": 4000})).await, 1);
    client.closed().await;
    let mut messages = entry(&proxy).await["messages"].take();
    for message in messages.as_array_mut().unwrap() {
        let time = message.as_object_mut().unwrap().remove("time").unwrap();
        assert!(time.as_str().unwrap().ends_with('Z'));
    }
    let expected = json!([
        {"direction": "to_client", "base64": "AP8="},
        {"direction": "from_client", "text": r#"{"op":"sub"}"#},
        {"direction": "to_client", "close": 4000, "reason": ""},
        {"direction": "from_client", "close": 4000, "reason": ""},
    ]);
    assert_eq!(messages, expected);
}

#[tokio::test]
async fn the_journal_keeps_the_latest_messages_and_an_oversized_one_closes_the_socket() {
    let limits = ["--max-journal-body", "4", "--max-body-size", "1KB"];
    let proxy = Proxy::with_rules(ECHO).args(limits).block().start().await;
    let mut client = Client::open(&proxy).await;
    assert_eq!(client.ask("abcé").await, "abcé".into());
    let entry = entry(&proxy).await;
    assert_eq!(entry["messages_dropped"], 1);
    assert_eq!(entry["messages"][0]["text"], "abc");
    assert_eq!(entry["messages"][0]["truncated"], true);
    let never = post(&proxy, "/verify", json!({"message": "é", "count": 0})).await;
    assert!(never.text().contains("cannot be sure"), "{never:?}");

    client.socket.send("x".repeat(2000).into()).await.unwrap();
    assert_eq!(client.closed().await.0, 1009);
}
