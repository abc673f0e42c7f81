use bytes::Bytes;
use http::{HeaderMap, HeaderName, HeaderValue};

use crate::body;

/// How much of a kept body is decoded when it is looked at.
const MOST_DECODED: usize = 16 << 20;

/// A whole body of up to this size is copied, which costs less than sharing it.
const SMALL_BODY: usize = 2048;

/// The header fields of a request or response, and the start of its body.
///
/// Both are copies, as a slice of what was read would keep the connection's whole buffer alive.
#[derive(Clone, Default)]
pub struct Message {
    /// `name:value` lines, and then what is kept of the body, unless that is `shared`.
    bytes: Vec<u8>,
    fields_end: usize,
    /// A large body that was whole in memory of its own, as a stub's is.
    shared: Option<Box<Bytes>>,
    /// The bytes of the body as sent, so far.
    size: u64,
    pub(super) flow: Flow,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Flow {
    Open,
    #[default]
    Ended,
    BrokenOff,
}

/// A body as far as the journal has it, without content coding.
pub struct Content {
    /// The bytes, from the start.
    pub bytes: Bytes,
    /// Whether they are all of it.
    pub is_whole: bool,
}

impl Message {
    /// `spare` is memory that it may use.
    pub(super) fn new(headers: &HeaderMap, flow: Flow, spare: Vec<u8>) -> Self {
        Self {
            flow,
            ..Self::with_room_for(0, headers, spare)
        }
    }

    /// A message whose body is all there, of which it keeps `prefix` bytes.
    pub(super) fn whole(headers: &HeaderMap, body: &Bytes, prefix: usize, spare: Vec<u8>) -> Self {
        if (SMALL_BODY + 1..=prefix).contains(&body.len()) {
            return Self {
                shared: Some(Box::new(body.clone())),
                size: body.len() as u64,
                ..Self::with_room_for(0, headers, spare)
            };
        }
        let mut message = Self::with_room_for(body.len().min(prefix), headers, spare);
        message.append(body, prefix);
        message
    }

    fn with_room_for(body: usize, headers: &HeaderMap, mut bytes: Vec<u8>) -> Self {
        let fields_end = headers
            .iter()
            .map(|(name, value)| name.as_str().len() + value.len() + 2)
            .sum();
        let length = fields_end + body;
        if !(length..=2 * length).contains(&bytes.capacity()) {
            bytes = Vec::with_capacity(length);
        }
        bytes.clear();
        for (name, value) in headers {
            bytes.extend_from_slice(name.as_ref());
            bytes.push(b':');
            bytes.extend_from_slice(value.as_bytes());
            bytes.push(b'\n');
        }
        Self {
            bytes,
            fields_end,
            ..Self::default()
        }
    }

    /// Empties it, and gives its memory for another.
    pub(super) fn take_memory(&mut self) -> Vec<u8> {
        std::mem::take(self).bytes
    }

    pub(super) fn own_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Its header fields.
    pub fn headers(&self) -> HeaderMap {
        let field = |line: &[u8]| {
            let (name, value) = line.split_at(memchr::memchr(b':', line)?);
            Some((
                HeaderName::from_bytes(name).ok()?,
                HeaderValue::from_bytes(&value[1..]).ok()?,
            ))
        };
        self.bytes[..self.fields_end]
            .split(|byte| *byte == b'\n')
            .filter_map(field)
            .collect()
    }

    /// Its body. `headers` are its own. What cannot be decoded is given as it was sent.
    pub fn content(&self, headers: &HeaderMap) -> Content {
        let raw = match self.shared.as_deref() {
            Some(bytes) => bytes.clone(),
            None => Bytes::copy_from_slice(self.kept()),
        };
        let is_whole = self.has_ended() && !self.is_cut();
        match body::decode_start(&raw, headers, MOST_DECODED) {
            Some((decoded, is_all)) => Content {
                is_whole: is_whole && is_all,
                bytes: decoded.into(),
            },
            None => Content {
                bytes: raw,
                is_whole,
            },
        }
    }

    /// The size of its body as sent, so far.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Whether more of its body may come.
    pub fn is_open(&self) -> bool {
        self.flow == Flow::Open
    }

    pub(super) fn has_ended(&self) -> bool {
        self.flow == Flow::Ended
    }

    /// Whether its body went past what the journal keeps.
    pub(super) fn is_cut(&self) -> bool {
        self.size > self.kept().len() as u64
    }

    pub(super) fn append(&mut self, data: &[u8], prefix: usize) {
        self.size += data.len() as u64;
        let kept = self.kept().len();
        let data = &data[..data.len().min(prefix - kept)];
        if self.bytes.capacity() - self.bytes.len() < data.len() {
            (self.bytes).reserve_exact(data.len().max(kept).min(prefix - kept));
        }
        self.bytes.extend_from_slice(data);
    }

    pub(super) fn weight(&self) -> usize {
        self.bytes.capacity() + self.shared.as_ref().map_or(0, |bytes| bytes.len())
    }

    fn kept(&self) -> &[u8] {
        (self.shared.as_deref()).map_or(&self.bytes[self.fields_end..], |bytes| bytes)
    }
}
