//! One exchange, gathered from its events.

use std::io;
use std::time::{Duration, Instant};

use bytes::Bytes;
use http::{HeaderMap, Method, StatusCode};
use mock_asap_rules::capture::{Captured, Content, SocketMessage, file_stem};
use mock_asap_rules::{Url, media_type};

use super::folder::Folder;
use super::spool::Spool;
use crate::body::{self, CodingError, Decoder};
use crate::protocol::websocket::{FrameError, MessageReader};
use crate::side::Side;

/// Requests with longer bodies are told apart only by their order.
pub(super) const MAX_REQUEST_BYTES: usize = 1 << 20;
/// How much of an event stream, or of a socket's frames, is recorded.
const MAX_STREAM_BYTES: usize = 4 << 20;
/// For this long, later exchanges with other paths wait for this one, to be written in order.
const ORDERING_TIMEOUT: Duration = Duration::from_secs(2);

/// Why an exchange is not recorded, or is recorded only in part.
#[derive(Debug, thiserror::Error)]
pub(super) enum RecordError {
    #[error(transparent)]
    Coding(#[from] CodingError),
    #[error(transparent)]
    Frame(#[from] FrameError),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is longer than {} MiB", MAX_STREAM_BYTES >> 20)]
    StreamTooLong,
    #[error("it has no response")]
    NoResponse,
    #[error("the disk cannot keep up")]
    QueueFull,
}

pub(super) struct PendingExchange {
    pub(super) method: Method,
    pub(super) url: Url,
    /// The name of its host's files.
    pub(super) stem: String,
    pub(super) has_whole_request_body: bool,
    request_headers: HeaderMap,
    request_body: Vec<u8>,
    began: Instant,
    response: Option<(StatusCode, HeaderMap, ResponseContent)>,
}

/// What follows a response's head.
enum ResponseContent {
    Body(Decoder, Spool),
    Events(Decoder, Vec<u8>),
    Socket {
        /// Indexed by [`Side`].
        readers: [MessageReader; 2],
        messages: Vec<SocketMessage>,
        size: usize,
    },
}

impl PendingExchange {
    pub(super) fn new((method, url, headers): (Method, Url, HeaderMap)) -> Self {
        Self {
            stem: file_stem(&url),
            method,
            url,
            has_whole_request_body: false,
            request_headers: headers,
            request_body: Vec::new(),
            began: Instant::now(),
            response: None,
        }
    }

    pub(super) fn set_response(
        &mut self,
        status: StatusCode,
        headers: HeaderMap,
        folder: &Folder,
    ) -> Result<(), RecordError> {
        let content = if status == StatusCode::SWITCHING_PROTOCOLS {
            ResponseContent::Socket {
                readers: Default::default(),
                messages: Vec::new(),
                size: 0,
            }
        } else if media_type(&headers) == "text/event-stream" {
            ResponseContent::Events(Decoder::new(&headers)?, Vec::new())
        } else {
            ResponseContent::Body(Decoder::new(&headers)?, Spool::new(folder))
        };
        self.response = Some((status, headers, content));
        Ok(())
    }

    /// `None` marks the end of a complete body. Do not call it again after an error.
    pub(super) fn push(
        &mut self,
        side: Side,
        chunk: Option<Bytes>,
        folder: &Folder,
    ) -> Result<(), RecordError> {
        match (self.response.as_mut().map(|(.., content)| content), side) {
            (
                Some(ResponseContent::Socket {
                    readers,
                    messages,
                    size,
                }),
                _,
            ) => {
                let (reader, chunk) = (&mut readers[side as usize], chunk.unwrap_or_default());
                *size += chunk.len();
                reader.push(&chunk);
                while let Some(payload) = reader.next_message()? {
                    *size += size_of::<SocketMessage>();
                    messages.push(SocketMessage {
                        from_client: side == Side::Request,
                        payload,
                    });
                }
                check_stream_size(*size)
            }
            (Some(ResponseContent::Events(decoder, bytes)), Side::Response) => {
                decode(decoder, chunk, |chunk| {
                    bytes.extend_from_slice(chunk);
                    check_stream_size(bytes.len())
                })
            }
            (Some(ResponseContent::Body(decoder, spool)), Side::Response) => {
                decode(decoder, chunk, |chunk| Ok(spool.push(chunk, folder)?))
            }
            _ => {
                self.request_body
                    .extend_from_slice(&chunk.unwrap_or_default());
                Ok(())
            }
        }
    }

    /// Whether it is a stream, which is worth saving before its end.
    pub(super) fn is_stream(&self) -> bool {
        matches!(
            self.response,
            Some((
                ..,
                ResponseContent::Events(..) | ResponseContent::Socket { .. }
            ))
        )
    }

    /// Whether a later request to this URL must wait for this one, to be written after it.
    pub(super) fn must_precede(&self, later: &Url) -> bool {
        self.url.path() == later.path() || self.began.elapsed() < ORDERING_TIMEOUT
    }

    /// The part of a stream that has arrived. `None` for an ordinary body.
    pub(super) fn partial(&self) -> Option<Captured> {
        let (status, headers, content) = self.response.as_ref()?;
        let content = match content {
            ResponseContent::Body(..) => return None,
            ResponseContent::Events(_, bytes) => Content::Events {
                bytes: Bytes::copy_from_slice(bytes),
                is_open: true,
            },
            ResponseContent::Socket { messages, .. } => Content::Socket(messages.clone()),
        };
        Some(self.captured(*status, headers.clone(), content))
    }

    /// The whole exchange, once the server has ended its response.
    pub(super) fn finish(&mut self, folder: &Folder) -> Result<Captured, RecordError> {
        self.push(Side::Response, None, folder)?;
        let (status, headers, content) = self.response.take().ok_or(RecordError::NoResponse)?;
        let content = match content {
            ResponseContent::Body(_, spool) => spool.finish(&self.url, folder)?,
            ResponseContent::Events(_, bytes) => Content::Events {
                bytes: bytes.into(),
                is_open: false,
            },
            ResponseContent::Socket { messages, .. } => Content::Socket(messages),
        };
        Ok(self.captured(status, headers, content))
    }

    fn captured(
        &self,
        status: StatusCode,
        response_headers: HeaderMap,
        content: Content,
    ) -> Captured {
        let decoded =
            body::decode_prefix(&self.request_body, &self.request_headers, MAX_REQUEST_BYTES);
        let request_body = match decoded {
            _ if !self.has_whole_request_body => None,
            Some((decoded, is_whole)) => is_whole.then_some(decoded),
            None => Some(self.request_body.clone()),
        };
        let mut captured = Captured {
            method: self.method.clone(),
            url: self.url.clone(),
            request_headers: self.request_headers.clone(),
            request_body: Bytes::new(),
            status,
            response_headers,
            content,
        };
        match request_body {
            Some(body) => captured.request_body = body.into(),
            None => captured.mark_request_body_unknown(),
        }
        captured
    }
}

fn check_stream_size(size: usize) -> Result<(), RecordError> {
    (size <= MAX_STREAM_BYTES)
        .then_some(())
        .ok_or(RecordError::StreamTooLong)
}

fn decode(
    decoder: &mut Decoder,
    chunk: Option<Bytes>,
    mut keep: impl FnMut(&[u8]) -> Result<(), RecordError>,
) -> Result<(), RecordError> {
    decoder.push(chunk);
    while let Some(decoded) = decoder.next() {
        keep(&decoded?)?;
    }
    Ok(())
}
