use bytes::Bytes;
use http::{HeaderMap, HeaderName, HeaderValue};

use crate::body;

/// How much of a kept body is decoded when it is looked at.
const MOST_DECODED: usize = 16 << 20;

/// The header fields of a request or response, and the start of its body.
///
/// Both are copies, as a slice of what hyper has read would keep its whole buffer alive.
#[derive(Clone)]
pub struct Message {
    /// `name:value` lines: one allocation for all.
    fields: Box<[u8]>,
    kept: Kept,
    /// The bytes of the body as sent, so far.
    size: u64,
    pub(super) flow: Flow,
}

#[derive(Clone)]
enum Kept {
    /// A stub's own body, which is not copied.
    Shared(Bytes),
    Copied(Vec<u8>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flow {
    Open,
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
    pub(super) fn new(headers: &HeaderMap, flow: Flow) -> Self {
        let length = headers
            .iter()
            .map(|(name, value)| name.as_str().len() + value.len() + 2)
            .sum();
        let mut fields = Vec::with_capacity(length);
        for (name, value) in headers {
            fields.extend_from_slice(name.as_ref());
            fields.push(b':');
            fields.extend_from_slice(value.as_bytes());
            fields.push(b'\n');
        }
        Self {
            fields: fields.into(),
            kept: Kept::Copied(Vec::new()),
            size: 0,
            flow,
        }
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
        self.fields
            .split(|byte| *byte == b'\n')
            .filter_map(field)
            .collect()
    }

    /// Its body. `headers` are its own. What cannot be decoded is given as it was sent.
    pub fn content(&self, headers: &HeaderMap) -> Content {
        let raw = match &self.kept {
            Kept::Shared(bytes) => bytes.clone(),
            Kept::Copied(bytes) => Bytes::copy_from_slice(bytes),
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
        self.size > (self.weight() - self.fields.len()) as u64
    }

    pub(super) fn set_whole(&mut self, body: &Bytes, prefix: usize) {
        if body.len() <= prefix {
            (self.kept, self.size) = (Kept::Shared(body.clone()), body.len() as u64);
        } else {
            self.append(body, prefix);
        }
        self.flow = Flow::Ended;
    }

    pub(super) fn append(&mut self, data: &[u8], prefix: usize) {
        self.size += data.len() as u64;
        if let Kept::Copied(kept) = &mut self.kept {
            let data = &data[..data.len().min(prefix - kept.len())];
            if kept.capacity() - kept.len() < data.len() {
                kept.reserve_exact(data.len().max(kept.len()).min(prefix - kept.len()));
            }
            kept.extend_from_slice(data);
        }
    }

    pub(super) fn weight(&self) -> usize {
        self.fields.len()
            + match &self.kept {
                Kept::Shared(bytes) => bytes.len(),
                Kept::Copied(bytes) => bytes.len(),
            }
    }
}
