//! `websocket`: a mocked socket.

use std::sync::Arc;
use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use http::header::SEC_WEBSOCKET_PROTOCOL;
use http::{HeaderMap, HeaderValue};
use mock_asap_rules::{Payload, WebSocket as Rule};
use tokio_tungstenite::tungstenite::error::ProtocolError;
use tokio_tungstenite::tungstenite::protocol::CloseFrame;
use tokio_tungstenite::tungstenite::{Error, Message};

use super::feed::Feed;
use super::script_player::ScriptPlayer;
use crate::error::ErrorKind;
use crate::journal::Direction;
use crate::pipeline::plan::Plan;
use crate::pipeline::{Exchange, ResponseResult, shape};
use crate::protocol::websocket::{self, NO_STATUS_RECEIVED, WebSocket};
use crate::scope::EntryHandle;
use crate::stubs::push::PushReceiver;
use crate::{headers, offload};

/// While this many bytes of replies are waiting for their delays, no more messages are read.
const MAX_PENDING_REPLY_BYTES: usize = 1 << 20;
/// How long a client has for its part of the closing handshake.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(5);

// Close codes (RFC 6455, section 7.4.1).
const GOING_AWAY: u16 = 1001;
const PROTOCOL_ERROR: u16 = 1002;
const INVALID_PAYLOAD_DATA: u16 = 1007;
const MESSAGE_TOO_BIG: u16 = 1009;

pub(super) fn respond(
    exchange: &Exchange,
    plan: &Plan<'_>,
    rule: &Arc<Rule>,
    pushes: Option<PushReceiver>,
) -> ResponseResult {
    let mock = MockSocket {
        rule: rule.clone(),
        feed: Feed::new(exchange, plan, &rule.send, pushes),
        replies: ScriptPlayer::new(shape::delay_rng(exchange, plan)),
        entry: exchange.entry().clone(),
        json_depth: exchange.limits().json_depth,
    };
    let max_message_bytes = exchange.limits().body_size;
    let serve = |socket| mock.run(socket);
    let mut response =
        websocket::accept(exchange.head(), max_message_bytes, serve).map_err(|error| {
            ErrorKind::UpgradeRequired
                .with_message(format!("{} is a WebSocket, but {error}", plan.stub))
        })?;
    if let Some(protocol) = first_protocol(exchange.headers()) {
        response
            .headers_mut()
            .insert(SEC_WEBSOCKET_PROTOCOL, protocol);
    }
    exchange.entry().open_socket();
    Ok(response)
}

/// A browser that offers subprotocols gives up unless one of them is chosen.
fn first_protocol(headers: &HeaderMap) -> Option<HeaderValue> {
    let mut offers = headers::list(headers, &SEC_WEBSOCKET_PROTOCOL);
    offers.next()?.parse().ok()
}

struct MockSocket {
    rule: Arc<Rule>,
    feed: Feed,
    /// Separate from the feed, so that a slow script does not delay replies.
    replies: ScriptPlayer,
    entry: EntryHandle,
    json_depth: usize,
}

impl MockSocket {
    async fn run(mut self, mut socket: WebSocket) {
        let ended = self.feed.ended.clone();
        let close_frame = tokio::select! {
            biased;
            () = ended.cancelled() => Some(Payload::Close(GOING_AWAY, "".into())),
            result = self.exchange_messages(&mut socket) => result.unwrap_or_else(close_frame_for),
        };
        let Self { feed, entry, .. } = self;
        // From here on, no push counts this socket.
        drop(feed);
        let _ = tokio::time::timeout(CLOSE_TIMEOUT, close(&mut socket, close_frame, &entry)).await;
        websocket::close_connection(socket).await;
    }

    /// Runs until one side closes. Returns the close frame to send, or `None` if the client closed.
    async fn exchange_messages(
        &mut self,
        socket: &mut WebSocket,
    ) -> Result<Option<Payload>, Error> {
        loop {
            // Steps without a delay are always ready, and would never let other tasks run.
            tokio::task::consume_budget().await;
            let may_read = self.replies.memory_size() < MAX_PENDING_REPLY_BYTES;
            let outgoing = tokio::select! {
                biased;
                Some(payload) = self.feed.next() => Some(payload),
                payload = self.replies.next(), if self.replies.memory_size() > 0 => payload,
                message = socket.next(), if may_read => {
                    match message.transpose()?.map(|message| receive(message, &self.entry)) {
                        None | Some(Some(Payload::Close(..))) => return Ok(None),
                        Some(Some(payload)) => self.queue_reply(payload),
                        // Pongs would pile up for a client that pings and never reads.
                        Some(None) => socket.flush().await?,
                    }
                    None
                }
            };
            match outgoing {
                Some(Payload::Close(..)) => return Ok(outgoing),
                Some(payload) => send(socket, payload, &self.entry).await?,
                None => {}
            }
        }
    }

    fn queue_reply(&mut self, message: Payload) {
        let size = message.bytes().len();
        if let Some(script) =
            offload::in_place_if_large(size, || self.rule.reply_to(message, self.json_depth))
        {
            self.replies.add(script);
        }
    }
}

/// The close frame that tells a client what it did wrong. `None` if the connection is gone.
fn close_frame_for(error: Error) -> Option<Payload> {
    let (code, reason) = match error {
        Error::Capacity(_) => (MESSAGE_TOO_BIG, "the message is past --max-body-size"),
        Error::Utf8(_) => (INVALID_PAYLOAD_DATA, "a text message is not UTF-8"),
        Error::Protocol(ProtocolError::ResetWithoutClosingHandshake) => return None,
        Error::Protocol(_) => (PROTOCOL_ERROR, "a frame breaks the protocol"),
        _ => return None,
    };
    Some(Payload::Close(code, reason.into()))
}

async fn close(
    socket: &mut WebSocket,
    close_frame: Option<Payload>,
    entry: &EntryHandle,
) -> Result<(), Error> {
    let Some(close_frame) = close_frame else {
        // The library has already queued its own close frame.
        return socket.flush().await;
    };
    send(socket, close_frame, entry).await?;
    while let Some(message) = socket.next().await {
        receive(message?, entry);
    }
    Ok(())
}

/// Adds a client's message to the journal. `None` for a ping or a pong.
fn receive(message: Message, entry: &EntryHandle) -> Option<Payload> {
    let payload = match message {
        Message::Text(text) => Payload::Text(text.as_str().into()),
        // A slice would keep the whole read buffer alive.
        Message::Binary(bytes) => Payload::Binary(bytes.to_vec().into()),
        Message::Close(Some(frame)) => {
            Payload::Close(frame.code.into(), frame.reason.as_str().into())
        }
        Message::Close(None) => Payload::Close(NO_STATUS_RECEIVED, "".into()),
        Message::Ping(_) | Message::Pong(_) | Message::Frame(_) => return None,
    };
    entry.append_socket_message(Direction::FromClient, &payload);
    Some(payload)
}

/// Adds a message to the journal before the client can see it, and sends it.
async fn send(socket: &mut WebSocket, payload: Payload, entry: &EntryHandle) -> Result<(), Error> {
    entry.append_socket_message(Direction::ToClient, &payload);
    let message = match payload {
        Payload::Text(text) => Message::text(&*text),
        Payload::Binary(bytes) => Message::Binary(bytes),
        Payload::Close(code, reason) => Message::Close(Some(CloseFrame {
            code: code.into(),
            reason: (&*reason).into(),
        })),
    };
    socket.send(message).await
}
