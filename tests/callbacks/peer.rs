//! A peer that a test plays by hand, message by message.

use futures_util::{SinkExt, StreamExt};
use http::HeaderName;
use serde_json::{Value, json};
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::{Error, Message};
use tokio_tungstenite::{WebSocketStream, client_async};

use crate::support::{Proxy, within};

pub(super) struct Peer(pub(super) WebSocketStream<TcpStream>);

impl Peer {
    /// Opens a socket on a control route, or gives the status of the refusal.
    pub(super) async fn open(
        proxy: &Proxy,
        route: &str,
        headers: &[(&'static str, &str)],
    ) -> Result<Self, u16> {
        let url = format!("ws://{}/__mock{route}", proxy.address);
        let mut request = url.into_client_request().unwrap();
        for (name, value) in headers {
            request
                .headers_mut()
                .insert(HeaderName::from_static(name), value.parse().unwrap());
        }
        let stream = TcpStream::connect(proxy.address).await.unwrap();
        stream.set_nodelay(true).unwrap();
        match within("the handshake", client_async(request, stream)).await {
            Ok((socket, _)) => Ok(Self(socket)),
            Err(Error::Http(refusal)) => Err(refusal.status().as_u16()),
            Err(error) => panic!("{error}"),
        }
    }

    pub(super) async fn serving(proxy: &Proxy, name: &str) -> Self {
        let mut peer = Self::open(proxy, "/callbacks", &[]).await.unwrap();
        peer.serve(name).await;
        peer
    }

    pub(super) async fn serve(&mut self, name: &str) {
        self.send(json!({ "type": "serve", "name": name })).await;
        assert_eq!(self.expect("serving").await["name"], name);
    }

    pub(super) async fn send(&mut self, message: impl ToString) {
        self.0
            .send(Message::text(message.to_string()))
            .await
            .unwrap();
    }

    pub(super) async fn respond(&mut self, id: &Value, respond: Value) {
        self.send(json!({ "type": "respond", "id": id, "respond": respond }))
            .await;
    }

    pub(super) async fn next(&mut self) -> Value {
        let message = within("a message", self.0.next()).await.unwrap().unwrap();
        serde_json::from_str(message.to_text().unwrap()).unwrap()
    }

    /// The next message, which must be of this type. On the way to any other, `drained` is skipped.
    pub(super) async fn expect(&mut self, kind: &str) -> Value {
        loop {
            let message = self.next().await;
            if message["type"] == kind {
                return message;
            }
            assert_eq!(message["type"], "drained", "expected {kind}: {message}");
        }
    }

    /// The id of the next request.
    pub(super) async fn asked(&mut self) -> Value {
        self.expect("request").await["id"].take()
    }

    pub(super) async fn expect_done(&mut self, id: &Value, reason: &str) {
        let done = json!({ "type": "done", "id": id, "reason": reason });
        assert_eq!(self.expect("done").await, done);
    }

    /// The code with which the proxy closes the socket next.
    pub(super) async fn close_code(&mut self) -> u16 {
        match within("the close", self.0.next()).await {
            Some(Ok(Message::Close(Some(frame)))) => frame.code.into(),
            other => panic!("expected a close, got {other:?}"),
        }
    }
}
