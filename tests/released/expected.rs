//! How a released binary served a sample, as `make-samples.js` saved it.

use std::collections::BTreeMap;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use futures_util::{SinkExt, StreamExt};
use serde::Deserialize;
use tokio_tungstenite::client_async;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::protocol::CloseFrame;

use crate::support::{Fetch, Proxy, within};

#[derive(Deserialize)]
pub(super) struct Expected {
    /// How many stubs it loaded.
    pub(super) stubs: usize,
    exchanges: Vec<Exchange>,
}

impl Expected {
    pub(super) fn read(version: &Path, sample: &str) -> Self {
        let json = std::fs::read(version.join(format!("expected/{sample}.json")));
        serde_json::from_slice(&json.unwrap()).unwrap()
    }

    /// Sends the same requests in the same order, and checks each response.
    pub(super) async fn assert_served_by(&self, proxy: &Proxy) {
        assert!(!self.exchanges.is_empty());
        for exchange in &self.exchanges {
            match exchange {
                Exchange::Http(exchange) => exchange.assert_served_by(proxy).await,
                Exchange::Socket(exchange) => exchange.assert_served_by(proxy).await,
            }
        }
    }
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Exchange {
    Http(HttpExchange),
    Socket(SocketExchange),
}

#[derive(Deserialize)]
struct HttpExchange {
    method: String,
    url: String,
    #[serde(default)]
    headers: BTreeMap<String, String>,
    #[serde(default)]
    body: String,
    /// `None` if the response broke off.
    response: Option<Response>,
}

#[derive(Deserialize)]
struct Response {
    status: u16,
    headers: BTreeMap<String, Vec<String>>,
    body: Content,
}

impl HttpExchange {
    async fn assert_served_by(&self, proxy: &Proxy) {
        let label = format!("{} {} {}", self.method, self.url, self.body);
        let mut request = proxy.request(self.method.parse().unwrap(), &self.url);
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        let request = request.body(self.body.clone());

        let Some(expected) = &self.response else {
            let result = async { request.send().await?.bytes().await }.await;
            assert!(result.is_err_and(|error| !error.is_timeout()), "{label}");
            return;
        };
        let actual = request.fetch().await;
        assert_eq!(actual.status, expected.status, "{label}: {actual:?}");
        assert_eq!(actual.body, expected.body.to_bytes(), "{label}");
        for (name, values) in &expected.headers {
            let actual: Vec<_> = actual.headers.get_all(name).iter().collect();
            assert_eq!(actual, values.iter().collect::<Vec<_>>(), "{label}: {name}");
        }
        // A later version may add headers, but not one that the stub turns off.
        for name in ["access-control-allow-origin", "cache-control"] {
            let was_sent = expected.headers.contains_key(name);
            assert_eq!(actual.header(name).is_some(), was_sent, "{label}: {name}");
        }
    }
}

#[derive(Deserialize)]
struct SocketExchange {
    url: String,
    socket: Vec<Step>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Step {
    Send(Content),
    Receive(Content),
    Closed { code: u16, reason: String },
}

impl SocketExchange {
    async fn assert_served_by(&self, proxy: &Proxy) {
        let url: http::Uri = self.url.parse().unwrap();
        let tunnel = proxy.tunnel(&format!("{}:80", url.host().unwrap())).await;
        let handshake = client_async(&self.url, tunnel.into_stream());
        let (mut socket, _) = within("the handshake", handshake).await.unwrap();
        for step in &self.socket {
            let expected = match step {
                Step::Send(content) => {
                    socket.send(content.to_message()).await.unwrap();
                    continue;
                }
                Step::Receive(content) => content.to_message(),
                Step::Closed { code, reason } => Message::Close(Some(CloseFrame {
                    code: (*code).into(),
                    reason: reason.into(),
                })),
            };
            let actual = within("a message", socket.next()).await;
            assert_eq!(actual.unwrap().unwrap(), expected, "{url}");
        }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Content {
    Text(String),
    Base64(String),
}

impl Content {
    fn to_bytes(&self) -> Vec<u8> {
        match self {
            Self::Text(text) => text.clone().into_bytes(),
            Self::Base64(encoded) => BASE64_STANDARD.decode(encoded).unwrap(),
        }
    }

    fn to_message(&self) -> Message {
        match self {
            Self::Text(text) => Message::text(text),
            Self::Base64(_) => Message::binary(self.to_bytes()),
        }
    }
}
