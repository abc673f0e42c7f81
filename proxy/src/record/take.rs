//! One exchange, gathered from its pieces.

use std::time::{Duration, Instant};

use bytes::Bytes;
use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderValue, Method, StatusCode};
use mock_asap_rules::capture::{Captured, Content, SocketMessage, file_stem};
use mock_asap_rules::{Url, media_type};

use super::folder::Folder;
use super::frames::Frames;
use super::queue::Side;
use super::spool::Spool;
use crate::body::{self, Decoder};

/// Requests with longer bodies are told apart only by their order.
pub(super) const LONGEST_UPLOAD: usize = 1 << 20;
/// Of an event stream, or of a socket's frames.
const LONGEST_STREAM: usize = 4 << 20;
/// After this, the stubs for other paths are no longer kept back to come after this one's.
const SLOW: Duration = Duration::from_secs(2);

pub(super) struct Take {
    pub(super) method: Method,
    pub(super) url: Url,
    /// The name of its host's files.
    pub(super) stem: String,
    pub(super) has_whole_upload: bool,
    headers: HeaderMap,
    upload: Vec<u8>,
    began: Instant,
    response: Option<(StatusCode, HeaderMap, Rest)>,
}

/// What follows a response's head.
enum Rest {
    Body(Decoder, Spool),
    Events(Decoder, Vec<u8>),
    Socket {
        /// By [`Side`].
        frames: [Frames; 2],
        messages: Vec<SocketMessage>,
        size: usize,
    },
}

impl Take {
    pub(super) fn new((method, url, headers): (Method, Url, HeaderMap)) -> Self {
        Self {
            stem: file_stem(&url),
            method,
            url,
            has_whole_upload: false,
            headers,
            upload: Vec::new(),
            began: Instant::now(),
            response: None,
        }
    }

    pub(super) fn answer(
        &mut self,
        status: StatusCode,
        headers: HeaderMap,
        folder: &Folder,
    ) -> Result<(), String> {
        let rest = if status == StatusCode::SWITCHING_PROTOCOLS {
            Rest::Socket {
                frames: Default::default(),
                messages: Vec::new(),
                size: 0,
            }
        } else if media_type(&headers) == "text/event-stream" {
            Rest::Events(Decoder::new(&headers)?, Vec::new())
        } else {
            Rest::Body(Decoder::new(&headers)?, Spool::new(folder))
        };
        self.response = Some((status, headers, rest));
        Ok(())
    }

    /// `None` is the end of a whole body. After an error it takes no more.
    pub(super) fn push(
        &mut self,
        side: Side,
        piece: Option<Bytes>,
        folder: &Folder,
    ) -> Result<(), String> {
        let too_long = || format!("it is longer than {} MiB", LONGEST_STREAM >> 20);
        match (self.response.as_mut().map(|(.., rest)| rest), side) {
            (
                Some(Rest::Socket {
                    frames,
                    messages,
                    size,
                }),
                _,
            ) => {
                let (frames, piece) = (&mut frames[side as usize], piece.unwrap_or_default());
                *size += piece.len();
                frames.push(&piece);
                while let Some(payload) = frames.next()? {
                    *size += size_of::<SocketMessage>();
                    messages.push(SocketMessage {
                        from_client: side == Side::Client,
                        payload,
                    });
                }
                (*size <= LONGEST_STREAM).then_some(()).ok_or_else(too_long)
            }
            (Some(Rest::Events(decoder, bytes)), Side::Server) => decode(decoder, piece, |piece| {
                bytes.extend_from_slice(piece);
                (bytes.len() <= LONGEST_STREAM)
                    .then_some(())
                    .ok_or_else(too_long)
            }),
            (Some(Rest::Body(decoder, spool)), Side::Server) => decode(decoder, piece, |piece| {
                spool.push(piece, folder).map_err(|error| error.to_string())
            }),
            _ => {
                self.upload.extend_from_slice(&piece.unwrap_or_default());
                Ok(())
            }
        }
    }

    /// Whether it is of use before its end.
    pub(super) fn is_stream(&self) -> bool {
        matches!(
            self.response,
            Some((.., Rest::Events(..) | Rest::Socket { .. }))
        )
    }

    /// Whether a later request to this URL has to wait for its place in the rules.
    pub(super) fn holds_back(&self, later: &Url) -> bool {
        self.url.path() == later.path() || self.began.elapsed() < SLOW
    }

    /// What has come of a stream.
    pub(super) fn so_far(&self) -> Option<Captured> {
        let (status, headers, rest) = self.response.as_ref()?;
        let content = match rest {
            Rest::Body(..) => return None,
            Rest::Events(_, bytes) => Content::Events {
                bytes: Bytes::copy_from_slice(bytes),
                is_open: true,
            },
            Rest::Socket { messages, .. } => Content::Socket(messages.clone()),
        };
        Some(self.captured(*status, headers.clone(), content))
    }

    /// All of it, once the server has ended its response.
    pub(super) fn whole(&mut self, folder: &Folder) -> Result<Captured, String> {
        self.push(Side::Server, None, folder)?;
        let (status, headers, rest) = self.response.take().ok_or("it has no response")?;
        let content = match rest {
            Rest::Body(_, spool) => (spool.finish(&self.url, folder)).map_err(|e| e.to_string())?,
            Rest::Events(_, bytes) => Content::Events {
                bytes: bytes.into(),
                is_open: false,
            },
            Rest::Socket { messages, .. } => Content::Socket(messages),
        };
        Ok(self.captured(status, headers, content))
    }

    fn captured(
        &self,
        status: StatusCode,
        response_headers: HeaderMap,
        content: Content,
    ) -> Captured {
        let mut request_headers = self.headers.clone();
        let upload = match body::decode_start(&self.upload, &self.headers, LONGEST_UPLOAD) {
            _ if !self.has_whole_upload => None,
            Some((decoded, is_all)) => is_all.then_some(decoded),
            None => Some(self.upload.clone()),
        };
        // In place of a body that is not known goes one that no stub tests.
        let upload = upload.unwrap_or_else(|| {
            request_headers.insert(CONTENT_TYPE, HeaderValue::from_static("multipart/mixed"));
            "unknown".into()
        });
        Captured {
            method: self.method.clone(),
            url: self.url.clone(),
            request_headers,
            request_body: upload.into(),
            status,
            response_headers,
            content,
        }
    }
}

fn decode(
    decoder: &mut Decoder,
    piece: Option<Bytes>,
    mut keep: impl FnMut(&[u8]) -> Result<(), String>,
) -> Result<(), String> {
    decoder.give(piece);
    while let Some(decoded) = decoder.take() {
        keep(&decoded.map_err(|error| format!("its content coding is damaged ({error})"))?)?;
    }
    Ok(())
}
