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
use super::playlist::Playlist;
use super::{Answer, Plan};
use crate::exchange::Exchange;
use crate::failure::Cause;
use crate::journal::{Direction, Transcript};
use crate::offload::in_place_if_large;
use crate::shape::delay::Draws;
use crate::websocket::{self, NO_CODE, WebSocket};

/// While this many bytes of replies wait for their time, no more messages are read.
const MOST_OWED: usize = 1 << 20;
/// How long a client has for its part of the closing handshake.
const CLOSING: Duration = Duration::from_secs(5);

// Close codes (RFC 6455, section 7.4.1).
const GOING_AWAY: u16 = 1001;
const PROTOCOL_ERROR: u16 = 1002;
const INVALID_DATA: u16 = 1007;
const TOO_BIG: u16 = 1009;

pub(super) fn respond(exchange: &mut Exchange, plan: &Plan<'_>, rule: &Arc<Rule>) -> Answer {
    let transcript = Transcript::new(exchange.scope.clone(), exchange.request_id());
    let conversation = Conversation {
        rule: rule.clone(),
        feed: Feed::new(exchange, plan, &rule.send),
        replies: Playlist::new(Draws::new(exchange, plan.number)),
        transcript: transcript.clone(),
        json_depth: exchange.link.proxy.config.limits.json_depth,
    };
    let max_message = exchange.link.proxy.config.limits.body_size;
    let serve = |socket| conversation.run(socket);
    let mut response = websocket::accept(&exchange.head, max_message, serve).map_err(|why| {
        Cause::NotAHandshake.because(format!("{} is a WebSocket, but {why}", plan.stub))
    })?;
    if let Some(protocol) = first_protocol(&exchange.head.headers) {
        response
            .headers_mut()
            .insert(SEC_WEBSOCKET_PROTOCOL, protocol);
    }
    transcript.begin();
    Ok(response)
}

/// A browser that offers subprotocols gives up unless one of them is chosen.
fn first_protocol(headers: &HeaderMap) -> Option<HeaderValue> {
    let offers = headers.get(SEC_WEBSOCKET_PROTOCOL)?.to_str().ok()?;
    let mut offers = offers.split(',').map(str::trim);
    offers.find(|offer| !offer.is_empty())?.parse().ok()
}

struct Conversation {
    rule: Arc<Rule>,
    feed: Feed,
    /// Apart from the feed, so that a slow script keeps no answer waiting.
    replies: Playlist,
    transcript: Transcript,
    json_depth: usize,
}

impl Conversation {
    async fn run(mut self, mut socket: WebSocket) {
        let over = self.feed.over.clone();
        let farewell = tokio::select! {
            biased;
            () = over.cancelled() => Some(Payload::Close(GOING_AWAY, "".into())),
            ended = self.talk(&mut socket) => ended.unwrap_or_else(complaint),
        };
        let Self {
            feed, transcript, ..
        } = self;
        // From here on, no push counts this socket.
        drop(feed);
        let _ = tokio::time::timeout(CLOSING, close(&mut socket, farewell, &transcript)).await;
        websocket::hang_up(socket).await;
    }

    /// Gives the close to send, unless it is the client that ends the conversation.
    async fn talk(&mut self, socket: &mut WebSocket) -> Result<Option<Payload>, Error> {
        loop {
            // Steps without a delay are always ready, and would never let other tasks run.
            tokio::task::consume_budget().await;
            let may_read = self.replies.weight() < MOST_OWED;
            let outgoing = tokio::select! {
                biased;
                Some(payload) = self.feed.next() => Some(payload),
                payload = self.replies.next(), if self.replies.weight() > 0 => payload,
                message = socket.next(), if may_read => {
                    match message.transpose()?.map(|message| hear(message, &self.transcript)) {
                        None | Some(Some(Payload::Close(..))) => return Ok(None),
                        Some(Some(payload)) => self.answer(payload),
                        // Pongs would pile up for a client that pings and never reads.
                        Some(None) => socket.flush().await?,
                    }
                    None
                }
            };
            match outgoing {
                Some(Payload::Close(..)) => return Ok(outgoing),
                Some(payload) => say(socket, payload, &self.transcript).await?,
                None => {}
            }
        }
    }

    fn answer(&mut self, message: Payload) {
        let size = message.bytes().len();
        if let Some(script) = in_place_if_large(size, || self.rule.answer(message, self.json_depth))
        {
            self.replies.add(script);
        }
    }
}

/// The close that tells a client what it did wrong; `None` if the connection is gone.
fn complaint(error: Error) -> Option<Payload> {
    let (code, reason) = match error {
        Error::Capacity(_) => (TOO_BIG, "the message is past --max-body-size"),
        Error::Utf8(_) => (INVALID_DATA, "a text message is not UTF-8"),
        Error::Protocol(ProtocolError::ResetWithoutClosingHandshake) => return None,
        Error::Protocol(_) => (PROTOCOL_ERROR, "a frame breaks the protocol"),
        _ => return None,
    };
    Some(Payload::Close(code, reason.into()))
}

async fn close(
    socket: &mut WebSocket,
    farewell: Option<Payload>,
    transcript: &Transcript,
) -> Result<(), Error> {
    let Some(farewell) = farewell else {
        // The library has queued its answer to the client's close.
        return socket.flush().await;
    };
    say(socket, farewell, transcript).await?;
    while let Some(message) = socket.next().await {
        hear(message?, transcript);
    }
    Ok(())
}

/// Enters a client's message in the journal. `None` for a ping or a pong.
fn hear(message: Message, transcript: &Transcript) -> Option<Payload> {
    let payload = match message {
        Message::Text(text) => Payload::Text(text.as_str().into()),
        // A slice would keep the whole read buffer alive.
        Message::Binary(bytes) => Payload::Binary(bytes.to_vec().into()),
        Message::Close(Some(why)) => Payload::Close(why.code.into(), why.reason.as_str().into()),
        Message::Close(None) => Payload::Close(NO_CODE, "".into()),
        Message::Ping(_) | Message::Pong(_) | Message::Frame(_) => return None,
    };
    transcript.append(Direction::FromClient, &payload);
    Some(payload)
}

/// Enters a message in the journal before the client can see it, and sends it.
async fn say(
    socket: &mut WebSocket,
    payload: Payload,
    transcript: &Transcript,
) -> Result<(), Error> {
    transcript.append(Direction::ToClient, &payload);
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
