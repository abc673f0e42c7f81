use std::fmt;
use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use http::header::{ACCESS_CONTROL_REQUEST_METHOD, ORIGIN};
use http::{Method, StatusCode, Version, request};
use mock_asap_rules::{Url, When};

use super::{Message, SocketLog};
use crate::body::BodyState;
use crate::log::{Outcome, StubLabel};
use crate::stubs::callback::RequestSnapshot;

/// One request, and its response so far.
#[derive(Clone)]
pub struct Entry {
    /// Counts up within a scope, across resets.
    pub id: u64,
    /// When its head had arrived.
    pub started: SystemTime,
    /// Its method.
    pub method: Method,
    /// Its URL.
    pub url: Url,
    /// Its HTTP version.
    pub version: Version,
    /// Its headers and body.
    pub request: Message,
    /// The stub that matched it.
    pub stub: Option<Arc<StubLabel>>,
    /// How it was treated, if it is a CORS preflight.
    pub(crate) preflight: Option<Preflight>,
    /// What became of it.
    pub outcome: Outcome,
    /// The proxy's own error, if that is what it got.
    pub error: Option<Box<str>>,
    /// Its response, once the response's head is known.
    pub response: Option<Response>,
    /// A recycled buffer for the response, until there is one.
    pub(super) spare_buffer: Vec<u8>,
    /// The messages of the mocked socket that it opened.
    pub socket: Option<Box<SocketLog>>,
}

/// What a CORS preflight has to do with the stub in its entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Preflight {
    /// The stub would match the request that it asks about.
    AsksAboutStub,
    /// The stub names `OPTIONS`, and matched it.
    Named,
    /// There is no stub, or that matched it without naming `OPTIONS`.
    Unnamed,
}

/// A response in the journal.
#[derive(Clone)]
pub struct Response {
    /// Its status.
    pub status: StatusCode,
    /// Its headers and body.
    pub message: Message,
    /// From the request's head to the response's.
    pub waited: Duration,
    /// From the request's head to the response's end, once it has ended.
    pub took: Option<Duration>,
}

/// A request that has been matched, and is about to be added to the journal.
pub(crate) struct NewEntry<'a> {
    /// The number of the scope's epoch in which it arrived.
    pub(crate) epoch: u64,
    pub(crate) time: SystemTime,
    pub(crate) head: &'a request::Parts,
    pub(crate) url: &'a Url,
    pub(crate) body_state: BodyState,
    pub(crate) stub: Option<&'a Arc<StubLabel>>,
    /// The conditions of `stub`.
    pub(crate) when: Option<&'a When>,
    /// It is a CORS preflight, and `stub` would match the request that it asks about.
    pub(crate) is_preflight: bool,
}

impl NewEntry<'_> {
    fn preflight(&self) -> Option<Preflight> {
        let is_preflight = self.head.method == Method::OPTIONS
            && self.head.headers.contains_key(ORIGIN)
            && self
                .head
                .headers
                .contains_key(ACCESS_CONTROL_REQUEST_METHOD);
        is_preflight.then(|| match self.when {
            _ if self.is_preflight => Preflight::AsksAboutStub,
            Some(when) if when.specifies_method(&Method::OPTIONS) => Preflight::Named,
            _ => Preflight::Unnamed,
        })
    }
}

impl Entry {
    /// Recycles the memory of the `dropped` entry, unless a reader still has that. If it were
    /// freed, the allocator would hand out memory that has left the CPU's cache, which makes each
    /// request a tenth slower.
    pub(super) fn new(id: u64, new: &NewEntry<'_>, dropped: Option<Arc<Self>>) -> Arc<Self> {
        let mut shared = dropped
            .filter(|dropped| Arc::strong_count(dropped) == 1)
            .unwrap_or_else(|| Arc::new(Self::blank(new.url.clone())));
        let (entry, head) = (Arc::make_mut(&mut shared), new.head);
        entry.id = id;
        entry.started = new.time;
        entry.method = head.method.clone();
        entry.url.clone_from(new.url);
        entry.version = head.version;
        entry.request = Message::new(&head.headers, new.body_state, entry.request.take_buffer());
        entry.stub = new.stub.cloned();
        entry.preflight = new.preflight();
        entry.outcome = Outcome::Pending;
        entry.error = None;
        entry.spare_buffer =
            (entry.response.take()).map_or_else(Vec::new, |mut old| old.message.take_buffer());
        entry.socket = None;
        shared
    }

    /// [`Self::new`] must overwrite every field, as it also starts from recycled entries.
    fn blank(url: Url) -> Self {
        Self {
            id: 0,
            started: SystemTime::UNIX_EPOCH,
            method: Method::GET,
            url,
            version: Version::HTTP_11,
            request: Message::default(),
            stub: None,
            preflight: None,
            outcome: Outcome::Pending,
            error: None,
            response: None,
            spare_buffer: Vec::new(),
            socket: None,
        }
    }

    /// Loads its memory into the CPU's cache, by reading one byte of each cache line.
    pub(super) fn prefetch(&self) {
        const CACHE_LINE: usize = 64;
        let response = (self.response.as_ref()).map(|response| response.message.buffer());
        let url = self.url.as_str().as_bytes();
        for bytes in [url, self.request.buffer(), response.unwrap_or_default()] {
            for line in bytes.chunks(CACHE_LINE).take(32) {
                black_box(line.last().copied());
            }
        }
        black_box((self.id, self.memory_size()));
    }

    /// The request, with as much of its body as is kept.
    pub fn snapshot(&self) -> RequestSnapshot {
        let headers = self.request.headers();
        let body = self.request.content(&headers).bytes;
        RequestSnapshot {
            method: self.method.clone(),
            url: self.url.clone(),
            headers,
            body,
            params: Vec::new(),
        }
    }

    /// Whether this stub matched it. A CORS preflight counts only if the stub names `OPTIONS`.
    pub fn was_matched_by(&self, stub: u64) -> bool {
        self.stub.as_ref().is_some_and(|label| label.includes(stub))
            && matches!(self.preflight, None | Some(Preflight::Named))
    }

    /// Whether both display as the same line, apart from their ids.
    pub(crate) fn displays_like(&self, other: &Self) -> bool {
        let result_of = |entry: &Self| {
            let status = entry.response.as_ref().map(|response| response.status);
            (
                status,
                entry.outcome,
                entry.stub.as_ref().map(|stub| stub.id),
            )
        };
        self.method == other.method
            && self.url.as_str() == other.url.as_str()
            && result_of(self) == result_of(other)
    }

    /// The memory that it takes, roughly.
    pub(super) fn memory_size(&self) -> usize {
        let response = self
            .response
            .as_ref()
            .map_or(0, |response| response.message.memory_size());
        size_of::<Self>()
            + self.url.as_str().len()
            + self.request.memory_size()
            + self.spare_buffer.capacity()
            + response
            + self
                .socket
                .as_ref()
                .map_or(0, |socket| socket.memory_size())
            + self.error.as_ref().map_or(0, |error| error.len())
    }
}

/// One line: `#3 GET https://a.test/ -> 200, stubbed by stub 1`.
impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "#{} {} {} -> ",
            self.id,
            self.method,
            ShortUrl(&self.url)
        )?;
        if let Some(response) = &self.response {
            write!(f, "{}, ", response.status.as_u16())?;
        }
        self.outcome.describe(self.stub.as_deref(), f)
    }
}

/// Shows a URL, shortened if it is long.
pub(crate) struct ShortUrl<'a>(pub(crate) &'a Url);

impl fmt::Display for ShortUrl<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MAX_SHOWN_BYTES: usize = 160;
        let url = self.0.as_str();
        let shown = &url[..url.floor_char_boundary(MAX_SHOWN_BYTES)];
        write!(f, "{shown}{}", if shown == url { "" } else { "..." })
    }
}
