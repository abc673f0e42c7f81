use std::sync::Arc;

use bytes::Bytes;
use http::{HeaderMap, HeaderName, HeaderValue};
use mock_asap_rules::Multipart;

use super::Content;
use crate::body::{self, BodyState};

/// How much of a kept body is decoded when it is looked at.
const MAX_DECODED_BYTES: usize = 16 << 20;

/// A whole body of up to this size is copied, which costs less than sharing it.
const MAX_COPIED_BYTES: usize = 2048;

/// The headers of a request or response, and the start of its body.
///
/// Both are copies, as a slice of what was read would keep the connection's whole buffer alive.
#[derive(Clone, Default)]
pub struct Message {
    /// `name:value` lines, and then what is kept of the body, unless that is in `shared`.
    bytes: Vec<u8>,
    headers_end: usize,
    /// A large body that already had an allocation of its own, as a stub's body does.
    shared: Option<Box<Bytes>>,
    /// The parts of a request's multipart form that is longer than what is kept of it.
    parts: Option<Arc<Multipart>>,
    /// How many bytes of the body have been sent so far.
    size: u64,
    pub(super) state: BodyState,
}

impl Message {
    /// A message with no body bytes yet. `spare` is a buffer that it may reuse.
    pub(super) fn new(headers: &HeaderMap, state: BodyState, spare: Vec<u8>) -> Self {
        Self {
            state,
            ..Self::with_room_for(0, headers, spare)
        }
    }

    /// A message whose body is complete. It keeps up to `max_bytes` of that.
    pub(super) fn whole(
        headers: &HeaderMap,
        body: &Bytes,
        max_bytes: usize,
        spare: Vec<u8>,
    ) -> Self {
        if (MAX_COPIED_BYTES + 1..=max_bytes).contains(&body.len()) {
            return Self {
                shared: Some(Box::new(body.clone())),
                size: body.len() as u64,
                ..Self::with_room_for(0, headers, spare)
            };
        }
        let mut message = Self::with_room_for(body.len().min(max_bytes), headers, spare);
        message.append(body, max_bytes);
        message
    }

    fn with_room_for(body_length: usize, headers: &HeaderMap, mut bytes: Vec<u8>) -> Self {
        let headers_end = headers
            .iter()
            .map(|(name, value)| name.as_str().len() + value.len() + 2)
            .sum();
        let length = headers_end + body_length;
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
            headers_end,
            ..Self::default()
        }
    }

    /// Empties it, and returns its buffer for reuse.
    pub(super) fn take_buffer(&mut self) -> Vec<u8> {
        std::mem::take(self).bytes
    }

    pub(super) fn buffer(&self) -> &[u8] {
        &self.bytes
    }

    /// Its headers.
    pub fn headers(&self) -> HeaderMap {
        let parse_line = |line: &[u8]| {
            let (name, value) = line.split_at(memchr::memchr(b':', line)?);
            Some((
                HeaderName::from_bytes(name).ok()?,
                HeaderValue::from_bytes(&value[1..]).ok()?,
            ))
        };
        self.bytes[..self.headers_end]
            .split(|byte| *byte == b'\n')
            .filter_map(parse_line)
            .collect()
    }

    /// Its body, given its own `headers`. A body that cannot be decoded is returned as it was sent.
    pub fn content(&self, headers: &HeaderMap) -> Content {
        let raw = match self.shared.as_deref() {
            Some(bytes) => bytes.clone(),
            None => Bytes::copy_from_slice(self.kept()),
        };
        let is_whole = self.is_complete() && !self.is_truncated();
        match body::decode_prefix(&raw, headers, MAX_DECODED_BYTES) {
            Some((decoded, is_all_decoded)) => Content {
                is_whole: is_whole && is_all_decoded,
                ..Content::whole(decoded.into())
            },
            None => Content {
                bytes: raw,
                is_whole,
                may_be_coded: !is_whole && body::has_coding(headers),
                parts: self.parts.clone(),
            },
        }
    }

    /// The size of its body as sent, so far.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Whether more of its body may come.
    pub fn is_open(&self) -> bool {
        self.state == BodyState::Open
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.state == BodyState::Complete
    }

    /// Whether its body is longer than what the journal keeps.
    pub(crate) fn is_truncated(&self) -> bool {
        self.size > self.kept().len() as u64
    }

    /// Follows a multipart form past `max_bytes`, so that the fields after a large file can be
    /// verified. Call it before [`Self::append`].
    pub(super) fn follow_parts(&mut self, data: &[u8], state: BodyState, max_bytes: usize) {
        if !self.is_truncated() && self.kept().len() + data.len() > max_bytes {
            let headers = self.headers();
            let parts = Multipart::new(&headers, max_bytes).filter(|_| !body::has_coding(&headers));
            self.parts = parts.map(|mut parts| {
                parts.push(self.kept());
                Arc::new(parts)
            });
        }
        if let Some(parts) = self.parts.as_mut().map(Arc::make_mut) {
            parts.push(data);
            if state == BodyState::Complete {
                parts.finish();
            }
        }
    }

    pub(super) fn append(&mut self, data: &[u8], max_bytes: usize) {
        self.size += data.len() as u64;
        let kept = self.kept().len();
        let data = &data[..data.len().min(max_bytes - kept)];
        if self.bytes.capacity() - self.bytes.len() < data.len() {
            (self.bytes).reserve_exact(data.len().max(kept).min(max_bytes - kept));
        }
        self.bytes.extend_from_slice(data);
    }

    pub(super) fn memory_size(&self) -> usize {
        self.bytes.capacity()
            + self.shared.as_ref().map_or(0, |bytes| bytes.len())
            + self.parts.as_ref().map_or(0, |parts| parts.memory_size())
    }

    fn kept(&self) -> &[u8] {
        (self.shared.as_deref()).map_or(&self.bytes[self.headers_end..], |bytes| bytes)
    }
}
