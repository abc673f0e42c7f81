//! One peer's socket, from the handshake to its close.

use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::SplitStream;
use futures_util::{SinkExt, StreamExt};
use mock_asap_proxy::callback::Callback;
use mock_asap_proxy::websocket::{self, WebSocket};
use mock_asap_proxy::{Presence, Proxy, in_place_if_large};
use tokio_tungstenite::tungstenite::protocol::CloseFrame;
use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;
use tokio_tungstenite::tungstenite::{Error, Message};

use super::calls::Calls;
use super::incoming::{Incoming, Rejection};
use super::outbox::Outbox;
use super::outgoing::Outgoing;
use super::peer::Peer;
use crate::Settings;

const MOST_NAMES: usize = 100_000;
/// How long a peer that does not read may keep its closing socket.
const FAREWELL: Duration = Duration::from_secs(2);

struct Session {
    settings: Arc<Settings>,
    proxy: Arc<Proxy>,
    /// Keeps the scope from expiring.
    scope: Presence,
    peer: Arc<Peer>,
}

pub(super) async fn run(
    socket: WebSocket,
    settings: Arc<Settings>,
    proxy: Arc<Proxy>,
    scope: Presence,
) {
    let (outbox, writer) = Outbox::new();
    let peer = Arc::new(Peer {
        calls: Arc::new(Calls::new(outbox, proxy.config.limits.body_size)),
        names: Default::default(),
        files: settings.files.clone(),
    });
    let session = Session {
        settings,
        proxy,
        scope,
        peer,
    };
    let (mut sink, mut source) = socket.split();
    let farewell = tokio::select! {
        farewell = session.read(&mut source) => farewell,
        _ = writer.write_to(&mut sink) => None,
        () = session.scope.ended() => Some((CloseCode::Away, "the scope has ended")),
    };
    drop(session);

    let Ok(mut socket) = sink.reunite(source) else {
        return;
    };
    let frame = farewell.map(|(code, reason)| CloseFrame {
        code,
        reason: reason.into(),
    });
    let closing = async {
        // If the peer closed first, this is refused, and the flush sends the reply to its frame.
        let _ = socket.close(frame).await;
        socket.flush().await
    };
    let _ = tokio::time::timeout(FAREWELL, closing).await;
    websocket::hang_up(socket).await;
}

impl Session {
    /// Reads until the socket is of no more use, and gives the reason if the peer is to be told.
    async fn read(&self, source: &mut SplitStream<WebSocket>) -> Option<(CloseCode, &'static str)> {
        loop {
            let incoming = match source.next().await? {
                Ok(Message::Text(text)) => in_place_if_large(text.len(), || {
                    Incoming::parse(&text, &self.settings, &self.proxy)
                }),
                Ok(Message::Binary(_)) => Err(Rejection {
                    id: None,
                    message: "a message is JSON in a text frame, not a binary one".into(),
                }),
                Ok(Message::Close(_)) | Err(Error::Io(_)) => return None,
                Ok(_) => continue,
                Err(Error::Capacity(_)) => {
                    return Some((
                        CloseCode::Size,
                        "a message is past twice the limit on bodies (--max-body-size)",
                    ));
                }
                Err(_) => return Some((CloseCode::Protocol, "a frame is not valid WebSocket")),
            };
            let taken = match incoming {
                Ok(incoming) => self.take(incoming).await,
                Err(rejection) => Err(rejection),
            };
            if let Err(rejection) = taken {
                self.reject(rejection).await;
            }
        }
    }

    async fn take(&self, incoming: Incoming) -> Result<(), Rejection> {
        match incoming {
            Incoming::Serve { name, preflights } => {
                self.serve(name.clone(), preflights)?;
                self.say(Outgoing::Serving { name: &name }).await;
            }
            Incoming::Stop { name } => {
                self.scope.peers.detach(Some(&name), &self.callback());
                self.peer.names.write().remove(&name);
                self.say(Outgoing::Stopped { name: &name }).await;
            }
            Incoming::Call(id, step) => {
                let advanced = self.peer.calls.advance(id, step);
                advanced.map_err(|message| Rejection {
                    id: Some(id),
                    message,
                })?;
            }
        }
        Ok(())
    }

    fn serve(&self, name: String, preflights: bool) -> Result<(), Rejection> {
        let mut names = self.peer.names.write();
        if names.len() >= MOST_NAMES && !names.contains_key(&name) {
            return Err(Rejection {
                id: None,
                message: format!(
                    "this socket serves {MOST_NAMES} names, which is the limit; `stop` some"
                ),
            });
        }
        names.insert(name.clone(), preflights);
        self.scope.peers.attach(name, self.callback());
        Ok(())
    }

    async fn reject(&self, Rejection { id, message }: Rejection) {
        self.say(Outgoing::Error {
            id,
            message: &message,
        })
        .await;
        if let Some(id) = id {
            self.peer
                .calls
                .fail(id, format!("its peer's message was refused: {message}"));
        }
    }

    async fn say(&self, message: Outgoing<'_>) {
        let outbox = &self.peer.calls.outbox;
        if let Ok(letter) = outbox.admit(message.to_text()).await {
            outbox.post(letter);
        }
    }

    fn callback(&self) -> Arc<dyn Callback> {
        self.peer.clone()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.scope.peers.detach(None, &self.callback());
        self.peer.calls.close();
    }
}
