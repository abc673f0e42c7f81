//! One peer's socket, from the handshake to its close.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::SplitStream;
use futures_util::{SinkExt, StreamExt};
use mock_asap_proxy::callback::Callback;
use mock_asap_proxy::protocol::websocket::{self, WebSocket};
use mock_asap_proxy::{Proxy, ScopeGuard, in_place_if_large};
use parking_lot::Mutex;
use tokio_tungstenite::tungstenite::protocol::CloseFrame;
use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;
use tokio_tungstenite::tungstenite::{Error, Message};

use super::calls::Calls;
use super::error::{CallError, MessageError};
use super::incoming::{CallMessage, Incoming, RejectedMessage};
use super::outbox::Outbox;
use super::outgoing::Outgoing;
use super::peer::Peer;
use crate::Settings;

const MAX_NAMES: usize = 100_000;
/// A callback may repeat a mistake in every response, with another value each time.
const MAX_WARNINGS: usize = 20;
/// How long closing waits for a peer that is not reading.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(2);

struct Session {
    settings: Arc<Settings>,
    proxy: Arc<Proxy>,
    /// Keeps the scope from expiring.
    scope: ScopeGuard,
    peer: Arc<Peer>,
    /// The warnings that have been logged about its responses.
    warned: Mutex<HashSet<String>>,
}

pub(super) async fn run(
    socket: WebSocket,
    settings: Arc<Settings>,
    proxy: Arc<Proxy>,
    scope: ScopeGuard,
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
        warned: Mutex::default(),
    };
    let (mut sink, mut source) = socket.split();
    let close_reason = tokio::select! {
        close_reason = session.read(&mut source) => close_reason,
        _ = writer.write_to(&mut sink) => None,
        () = session.scope.ended() => Some((CloseCode::Away, "the scope has ended")),
    };
    drop(session);

    let Ok(mut socket) = sink.reunite(source) else {
        return;
    };
    let frame = close_reason.map(|(code, reason)| CloseFrame {
        code,
        reason: reason.into(),
    });
    let closing = async {
        // If the peer closed first, `close` fails, and the flush sends the reply to its close
        // frame.
        let _ = socket.close(frame).await;
        socket.flush().await
    };
    let _ = tokio::time::timeout(CLOSE_TIMEOUT, closing).await;
    websocket::close_connection(socket).await;
}

impl Session {
    /// Handles messages until the socket must close. Returns the close code and reason to send, if
    /// any.
    async fn read(&self, source: &mut SplitStream<WebSocket>) -> Option<(CloseCode, &'static str)> {
        loop {
            let incoming = match source.next().await? {
                Ok(Message::Text(text)) => in_place_if_large(text.len(), || {
                    Incoming::parse(&text, &self.settings, &self.proxy)
                }),
                Ok(Message::Binary(_)) => Err(RejectedMessage {
                    id: None,
                    error: MessageError::BinaryFrame,
                }),
                Ok(Message::Close(_)) | Err(Error::Io(_)) => return None,
                Ok(_) => continue,
                Err(Error::Capacity(_)) => {
                    return Some((
                        CloseCode::Size,
                        "a message is larger than twice the limit on bodies (--max-body-size)",
                    ));
                }
                Err(_) => return Some((CloseCode::Protocol, "a frame is not valid WebSocket")),
            };
            let handled = match incoming {
                Ok(incoming) => self.handle(incoming).await,
                Err(rejected) => Err(rejected),
            };
            if let Err(rejected) = handled {
                self.reject(rejected).await;
            }
        }
    }

    async fn handle(&self, incoming: Incoming) -> Result<(), RejectedMessage> {
        match incoming {
            Incoming::Serve { name, preflights } => {
                self.serve(name.clone(), preflights)?;
                self.send(Outgoing::Serving { name: &name }).await;
            }
            Incoming::Stop { name } => {
                self.scope.peers.detach(Some(&name), &self.callback());
                self.peer.names.write().remove(&name);
                self.send(Outgoing::Stopped { name: &name }).await;
            }
            Incoming::Call(id, message) => {
                if let CallMessage::Respond { warnings, .. } = &message {
                    warnings.iter().for_each(|warning| self.warn_once(warning));
                }
                let advanced = self.peer.calls.advance(id, message);
                advanced.map_err(|error| RejectedMessage {
                    id: Some(id),
                    error,
                })?;
            }
        }
        Ok(())
    }

    fn warn_once(&self, warning: &str) {
        let mut warned = self.warned.lock();
        if warned.len() < MAX_WARNINGS && warned.insert(warning.to_owned()) {
            (self.proxy.log).warn(format_args!("a callback's response: {warning}"));
        }
    }

    fn serve(&self, name: String, preflights: bool) -> Result<(), RejectedMessage> {
        let mut names = self.peer.names.write();
        if names.len() >= MAX_NAMES && !names.contains_key(&name) {
            return Err(RejectedMessage {
                id: None,
                error: MessageError::TooManyNames { limit: MAX_NAMES },
            });
        }
        names.insert(name.clone(), preflights);
        self.scope.peers.attach(name, self.callback());
        Ok(())
    }

    async fn reject(&self, RejectedMessage { id, error }: RejectedMessage) {
        self.send(Outgoing::Error {
            id,
            message: &error.to_string(),
        })
        .await;
        if let Some(id) = id {
            self.peer.calls.fail(id, CallError::MessageRejected(error));
        }
    }

    async fn send(&self, message: Outgoing<'_>) {
        let outbox = &self.peer.calls.outbox;
        if let Ok(queued) = outbox.reserve(message.to_text()).await {
            outbox.enqueue(queued);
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
