//! A socket's messages, in the entry of its handshake.

use std::collections::VecDeque;
use std::time::SystemTime;

use bytes::Bytes;
use mock_asap_rules::{Check, MessageTest, Payload, Verdict};

const MAX_MESSAGES: usize = 1000;

/// The latest messages of one socket, oldest first. Together they have one body's size limit.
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
    /// When it was sent.
    pub time: SystemTime,
    /// Its payload, or the start of that.
    pub payload: Payload,
    /// Whether that is all of it.
    pub is_whole: bool,
}

/// Which way a message goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// The client sent it.
    FromClient,
    /// The client was sent it.
    ToClient,
}

impl SocketMessage {
    pub(super) fn new(direction: Direction, payload: &Payload, max_bytes: usize) -> Self {
        let kept = truncated(payload, max_bytes);
        Self {
            direction,
            time: SystemTime::now(),
            is_whole: kept.bytes().len() == payload.bytes().len(),
            payload: kept,
        }
    }
}

fn truncated(payload: &Payload, limit: usize) -> Payload {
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
    pub(super) fn add(&mut self, message: SocketMessage, limit: usize) {
        self.bytes += message.payload.bytes().len();
        while (self.bytes > limit || self.messages.len() >= MAX_MESSAGES)
            && let Some(oldest) = self.messages.pop_front()
        {
            self.bytes -= oldest.payload.bytes().len();
            self.dropped += 1;
        }
        self.messages.push_back(message);
    }

    pub(crate) fn memory_size(&self) -> usize {
        size_of::<Self>() + self.messages.len() * size_of::<SocketMessage>() + self.bytes
    }

    /// Whether the client has sent a matching message. Unknown if that depends on what was dropped.
    pub(crate) fn has_match(&self, test: &MessageTest, json_depth: usize) -> Verdict {
        let matches = |message: &SocketMessage| {
            message.is_whole && test.matches(message.payload.bytes(), json_depth)
        };
        if self.client_messages().rev().any(matches) {
            Verdict::Yes
        } else if self.dropped > 0 || self.client_messages().any(|message| !message.is_whole) {
            Verdict::Unknown
        } else {
            Verdict::No
        }
    }

    /// Says what the client sent instead of a matching message.
    pub(crate) fn explain_miss(log: Option<&Self>, test: &MessageTest) -> Check {
        const MAX_SHOWN_BYTES: usize = 100;
        let last = log.and_then(|log| {
            Some((
                log.client_messages().count(),
                log.client_messages().next_back()?,
            ))
        });
        let actual = last.map_or("none".into(), |(count, last)| {
            let start = truncated(&last.payload, MAX_SHOWN_BYTES);
            let text = String::from_utf8_lossy(start.bytes());
            format!("{text:?}, the last of {count}")
        });
        test.failed_check(actual)
    }

    fn client_messages(&self) -> impl DoubleEndedIterator<Item = &SocketMessage> {
        self.messages.iter().filter(|message| {
            message.direction == Direction::FromClient
                && !matches!(message.payload, Payload::Close(..))
        })
    }
}
