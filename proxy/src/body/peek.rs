//! Reads a body only until its start has answered a question.

use std::io;

use http::HeaderMap;
use http_body::Body as _;
use tokio::time::{Instant, timeout_at};

use super::Body;
use super::buffer::{BufferError, Buffered};
use super::coding::Coding;
use super::copying_reader::CopyingReader;
use super::decoding::Decoding;

/// While bytes keep coming, the first look waits for this many. So a small body gets none.
const MIN_FIRST_LOOK_BYTES: usize = 64 << 10;
/// Each look starts over. The next waits until there is this many times as much to see, which keeps
/// the total work linear.
const GROWTH_FACTOR: usize = 4;
/// A sender that pauses may be waiting for the response, so it gets a look too, but only after this
/// many times as long as the last one took.
const PAUSE_FACTOR: u32 = 16;

/// A body that is about to be looked into. One that cannot be decoded is read as it was sent.
pub(crate) struct Peek {
    body: Body,
    codings: Vec<Coding>,
    limit: usize,
}

/// What a [`Peek`] has read.
pub(crate) struct Peeked {
    /// Its `decoded` bytes may be only the start.
    pub(crate) buffered: Buffered,
    pub(crate) is_whole: bool,
}

impl Peek {
    pub(crate) fn new(body: Body, headers: &HeaderMap, limit: usize) -> Self {
        Self {
            body,
            codings: Coding::of(headers).unwrap_or_default(),
            limit,
        }
    }

    /// Reads to the end, unless `is_enough` returns true for a decoded start. Its second argument
    /// says that the limit is reached, so that this look is the last.
    pub(crate) async fn until(mut self, mut is_enough: impl FnMut(&[u8], bool) -> bool) -> Peeked {
        loop {
            let length = self.body.size_hint().exact();
            let mut reader = CopyingReader::new(self.body, self.limit);
            let mut is_whole = false;
            let decoded = async {
                let mut decoding = Decoding::new(&mut reader, &self.codings).await?;
                is_whole = read(&mut decoding, length, self.limit, &mut is_enough).await?;
                Ok(decoding.into_decoded())
            };
            let decoded = decoded.await;
            let buffered = Buffered::new(reader, decoded);
            if !matches!(buffered.decoded, Err(BufferError::Undecodable(_))) {
                return Peeked { buffered, is_whole };
            }
            self.body = buffered.original;
            self.codings.clear();
        }
    }
}

/// Returns whether it has reached the end.
async fn read(
    decoding: &mut Decoding<'_>,
    declared_length: Option<u64>,
    limit: usize,
    is_enough: &mut impl FnMut(&[u8], bool) -> bool,
) -> Result<bool, BufferError> {
    let (mut seen, mut next_look) = (0, Instant::now());
    loop {
        let length = decoding.bytes().len();
        let has_grown = length >= MIN_FIRST_LOOK_BYTES.max(seen * GROWTH_FACTOR)
            && declared_length != Some(length as u64);
        let advanced = if length > limit {
            Some(Err(io::ErrorKind::FileTooLarge.into()))
        } else if length == seen {
            Some(decoding.advance().await)
        } else if has_grown {
            None
        } else {
            timeout_at(next_look, decoding.advance()).await.ok()
        };
        let start = decoding.bytes();
        match advanced.map(|result| result.map_err(BufferError::from)) {
            Some(Ok(0)) => return Ok(true),
            Some(Ok(_)) => {}
            Some(Err(BufferError::TooLarge)) if is_enough(&start[..length.min(limit)], true) => {
                return Ok(false);
            }
            Some(Err(error)) => return Err(error),
            None => {
                let began = Instant::now();
                if is_enough(start, false) {
                    return Ok(false);
                }
                (seen, next_look) = (length, Instant::now() + began.elapsed() * PAUSE_FACTOR);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use bytes::Bytes;
    use http_body::Frame;
    use http_body_util::StreamBody;

    use super::*;
    use crate::body::BodyError;
    use crate::body::tests::{read, streamed};

    #[tokio::test]
    async fn a_small_body_that_has_arrived_gets_no_look() {
        let peek = Peek::new(streamed(&["ab", "cd"]), &HeaderMap::new(), 99);
        let peeked = peek.until(|_, _| panic!("a look")).await;
        assert!(peeked.is_whole);
        assert_eq!(peeked.buffered.decoded.unwrap(), "abcd");
    }

    #[tokio::test]
    async fn the_last_look_is_at_the_limit_and_the_whole_body_can_be_sent_on() {
        let peek = Peek::new(streamed(&["abc", "def", "ghi"]), &HeaderMap::new(), 4);
        let peeked = peek.until(|start, last| last && start == b"abcd").await;
        assert!(!peeked.is_whole && peeked.buffered.decoded.is_ok());
        assert_eq!(read(peeked.buffered.original).await, "abcdefghi");
    }

    #[tokio::test]
    async fn many_small_chunks_get_few_looks() {
        let frame = |_| Ok::<_, BodyError>(Frame::data(Bytes::from_static(&[0; 10])));
        let body = StreamBody::new(futures_util::stream::iter((0..40_000).map(frame)));
        let mut looks = 0;
        let peek = Peek::new(Body::new(body), &HeaderMap::new(), usize::MAX);
        let count = |_: &[u8], _| {
            looks += 1;
            false
        };
        assert!(peek.until(count).await.is_whole);
        assert!((1..10).contains(&looks), "{looks}");
    }
}
