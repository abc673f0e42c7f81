use std::fmt;
use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use http::{Method, StatusCode, Version};
use mock_asap_rules::Url;

use super::message::Flow;
use super::{Arrival, Message, SocketLog};
use crate::callback::Snapshot;
use crate::log::Outcome;
use crate::matching::Match;
use crate::table::Label;

/// One request, and as much of its response as there is yet.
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
    /// Its header fields and body.
    pub request: Message,
    /// The stub that took it.
    pub stub: Option<Arc<Label>>,
    /// The stub did not take it, but would take the request that it announces.
    pub(super) is_preflight: bool,
    /// Who answered it.
    pub outcome: Outcome,
    /// The proxy's own error, if that is what it got.
    pub error: Option<Box<str>>,
    /// Its response, from when that has a head.
    pub response: Option<Response>,
    /// Memory for the response, until there is one.
    pub(super) spare: Vec<u8>,
    /// The messages of the mocked socket that it opened.
    pub socket: Option<Box<SocketLog>>,
}

/// A response in the journal.
#[derive(Clone)]
pub struct Response {
    /// Its status.
    pub status: StatusCode,
    /// Its header fields and body.
    pub message: Message,
    /// From the request's head to the response's.
    pub waited: Duration,
    /// From the request's head to the response's end, once it has ended.
    pub took: Option<Duration>,
}

impl Entry {
    /// It takes the place in memory of an entry that was `dropped`, unless a reader still has that.
    /// Freeing such old memory would hand it to other requests, which would all wait for it.
    pub(super) fn new(
        id: u64,
        arrival: &Arrival<'_>,
        flow: Flow,
        dropped: Option<Arc<Self>>,
    ) -> Arc<Self> {
        let mut shared = dropped
            .filter(|dropped| Arc::strong_count(dropped) == 1)
            .unwrap_or_else(|| Arc::new(Self::blank(arrival.url.clone())));
        let (entry, head) = (Arc::make_mut(&mut shared), arrival.head);
        entry.id = id;
        entry.started = arrival.time;
        entry.method = head.method.clone();
        entry.url.clone_from(arrival.url);
        entry.version = head.version;
        entry.request = Message::new(&head.headers, flow, entry.request.take_memory());
        entry.stub = arrival.matched.stub().map(|stub| stub.label.clone());
        entry.is_preflight = matches!(arrival.matched, Match::Preflight(_));
        entry.outcome = Outcome::Pending;
        entry.error = None;
        entry.spare =
            (entry.response.take()).map_or_else(Vec::new, |mut old| old.message.take_memory());
        entry.socket = None;
        shared
    }

    /// [`Self::new`] must set each of these.
    fn blank(url: Url) -> Self {
        Self {
            id: 0,
            started: SystemTime::UNIX_EPOCH,
            method: Method::GET,
            url,
            version: Version::HTTP_11,
            request: Message::default(),
            stub: None,
            is_preflight: false,
            outcome: Outcome::Pending,
            error: None,
            response: None,
            spare: Vec::new(),
            socket: None,
        }
    }

    /// Brings its memory into the CPU's cache.
    pub(super) fn fetch(&self) {
        const CACHE_LINE: usize = 64;
        let response = (self.response.as_ref()).map(|response| response.message.own_bytes());
        let url = self.url.as_str().as_bytes();
        for bytes in [url, self.request.own_bytes(), response.unwrap_or_default()] {
            for line in bytes.chunks(CACHE_LINE).take(32) {
                black_box(line.last().copied());
            }
        }
        black_box((self.id, self.weight()));
    }

    /// The request, with as much of its body as is kept.
    pub fn snapshot(&self) -> Snapshot {
        let headers = self.request.headers();
        let body = self.request.content(&headers).bytes;
        Snapshot {
            method: self.method.clone(),
            url: self.url.clone(),
            headers,
            body,
            params: Vec::new(),
        }
    }

    /// Whether it is one of this stub's hits.
    pub fn was_taken_by(&self, stub: u64) -> bool {
        self.stub.as_ref().is_some_and(|label| label.id == stub) && !self.is_preflight
    }

    /// Whether its one line says the same as the other's, but for the id.
    pub(super) fn reads_like(&self, other: &Self) -> bool {
        let gist = |entry: &Self| {
            let status = entry.response.as_ref().map(|response| response.status);
            (
                status,
                entry.outcome,
                entry.stub.as_ref().map(|stub| stub.id),
            )
        };
        self.method == other.method
            && self.url.as_str() == other.url.as_str()
            && gist(self) == gist(other)
    }

    /// The memory that it takes, roughly.
    pub(super) fn weight(&self) -> usize {
        let response = self
            .response
            .as_ref()
            .map_or(0, |response| response.message.weight());
        size_of::<Self>()
            + self.url.as_str().len()
            + self.request.weight()
            + self.spare.capacity()
            + response
            + self.socket.as_ref().map_or(0, |socket| socket.weight())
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

/// Shows the start of a long URL, and all of any other.
pub(crate) struct ShortUrl<'a>(pub(crate) &'a Url);

impl fmt::Display for ShortUrl<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST: usize = 160;
        let url = self.0.as_str();
        let shown = &url[..url.floor_char_boundary(LONGEST)];
        write!(f, "{shown}{}", if shown == url { "" } else { "..." })
    }
}
