//! A socket's messages, in the entry of its handshake.

use std::collections::VecDeque;
use std::time::SystemTime;

use bytes::Bytes;
use mock_asap_rules::{Check, MessageTest, Payload, Verdict};

use super::Change;
use crate::scope::Presence;

const MOST_MESSAGES: usize = 1000;

/// The latest messages of one socket, oldest first. Together they are bounded as one body is.
#[derive(Clone, Default)]
pub struct SocketLog {
    /// Those that are kept.
    pub messages: VecDeque<SocketMessage>,
    /// How many older ones were dropped.
    pub dropped: u64,
    bytes: usize,
}

/// One message, or a close.
#[derive(Clone)]
pub struct SocketMessage {
    /// Which way it went.
    pub direction: Direction,
    /// When.
    pub time: SystemTime,
    /// What it held, or the start of that.
    pub payload: Payload,
    /// Whether that is all of it.
    pub is_whole: bool,
}

/// The way that a message goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// The client sent it.
    FromClient,
    /// The client was sent it.
    ToClient,
}

/// Appends to the messages of one request's entry, for as long as the journal has that.
#[derive(Clone)]
pub(crate) struct Transcript {
    scope: Presence,
    request: Option<u64>,
}

impl Transcript {
    pub(crate) fn new(scope: Presence, request: Option<u64>) -> Self {
        Self { scope, request }
    }

    /// Marks the entry as a socket's, even if no message follows.
    pub(crate) fn begin(&self) {
        self.edit(|_| {});
    }

    pub(crate) fn append(&self, direction: Direction, payload: &Payload) {
        let limit = self.scope.journal.body_prefix;
        let kept = start_of(payload, limit);
        let message = SocketMessage {
            direction,
            time: SystemTime::now(),
            is_whole: kept.bytes().len() == payload.bytes().len(),
            payload: kept,
        };
        self.edit(|log| log.add(message, limit));
    }

    fn edit(&self, edit: impl FnOnce(&mut SocketLog)) {
        if let Some(id) = self.request {
            (self.scope.journal).update(id, Some(Change::Progressed(id)), |entry| {
                edit(entry.socket.get_or_insert_default());
            });
        }
    }
}

fn start_of(payload: &Payload, limit: usize) -> Payload {
    match payload {
        Payload::Text(text) if text.len() > limit => {
            Payload::Text(text[..text.floor_char_boundary(limit)].into())
        }
        Payload::Binary(bytes) if bytes.len() > limit => {
            Payload::Binary(Bytes::copy_from_slice(&bytes[..limit]))
        }
        _ => payload.clone(),
    }
}

impl SocketLog {
    fn add(&mut self, message: SocketMessage, limit: usize) {
        self.bytes += message.payload.bytes().len();
        while (self.bytes > limit || self.messages.len() >= MOST_MESSAGES)
            && let Some(oldest) = self.messages.pop_front()
        {
            self.bytes -= oldest.payload.bytes().len();
            self.dropped += 1;
        }
        self.messages.push_back(message);
    }

    pub(super) fn weight(&self) -> usize {
        size_of::<Self>() + self.messages.len() * size_of::<SocketMessage>() + self.bytes
    }

    /// Whether the client has sent such a message; unknown if that hangs on what is not kept.
    pub(super) fn has(&self, test: &MessageTest, json_depth: usize) -> Verdict {
        let matches = |message: &SocketMessage| {
            message.is_whole && test.matches(message.payload.bytes(), json_depth)
        };
        if self.heard().rev().any(matches) {
            Verdict::Yes
        } else if self.dropped > 0 || self.heard().any(|message| !message.is_whole) {
            Verdict::Unknown
        } else {
            Verdict::No
        }
    }

    /// Says what the client sent in place of such a message.
    pub(super) fn miss(log: Option<&Self>, test: &MessageTest) -> Check {
        const LONGEST_SHOWN: usize = 100;
        let last = log.and_then(|log| Some((log.heard().count(), log.heard().next_back()?)));
        let actual = last.map_or("none".into(), |(count, last)| {
            let start = start_of(&last.payload, LONGEST_SHOWN);
            let text = String::from_utf8_lossy(start.bytes());
            format!("{text:?}, the last of {count}")
        });
        Check::new("message", test.to_string(), actual, Verdict::No)
    }

    fn heard(&self) -> impl DoubleEndedIterator<Item = &SocketMessage> {
        self.messages.iter().filter(|message| {
            message.direction == Direction::FromClient
                && !matches!(message.payload, Payload::Close(..))
        })
    }
}
