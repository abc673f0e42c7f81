//! The journal, as a list and as a stream of events.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::stream;
use http::StatusCode;
use http_body::Frame;
use http_body_util::StreamBody;
use mock_asap_proxy::ScopeGuard;
use mock_asap_proxy::body::Body;
use mock_asap_proxy::journal::{Change, Entry};
use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;

use crate::api_request::ApiRequest;
use crate::error::ApiError;
use crate::response::{self, ApiResult};

/// Writing this often detects a client that has disappeared without closing.
const HEARTBEAT_INTERVAL: Duration = Duration::from_secs(15);
/// Tells a client that it has missed events.
const LAGGED_EVENT: &str = "event: lagged\ndata: {}\n\n";

pub(super) async fn list(request: ApiRequest) -> ApiResult {
    let brief = request.query_flag("brief")?;
    let mut snapshot = request.scope.journal.snapshot();
    if let Some(stub) = request.query_parameter("stub") {
        let id = stub
            .parse()
            .map_err(|_| ApiError::bad_request(format!("{stub:?} is not a stub's id")))?;
        snapshot.entries.retain(|entry| entry.was_matched_by(id));
    }
    let dropped = format!("\"dropped\":{}", snapshot.dropped);
    Ok(response::with_body(
        "application/json",
        listing(&dropped, snapshot.entries, brief),
    ))
}

pub(super) async fn one(request: ApiRequest) -> ApiResult {
    let entry = request.entry(&request.id)?;
    request
        .run_blocking(move |_| response::json(StatusCode::OK, &entry.to_json(false)))
        .await
}

/// Streams `{MEMBERS,"requests":[...]}` entry by entry, because the decoded bodies can be far
/// larger than the journal.
pub(super) fn listing(members: &str, entries: Vec<Arc<Entry>>, brief: bool) -> Body {
    let start = format!("{{{members},\"requests\":[");
    let entries = entries.into_iter().enumerate().map(move |(index, entry)| {
        format!(
            "{}{}",
            if index == 0 { "" } else { "," },
            json(&entry, brief)
        )
    });
    response::streamed_body(
        [start]
            .into_iter()
            .chain(entries)
            .chain(["]}\n".to_owned()]),
    )
}

fn json(entry: &Entry, brief: bool) -> String {
    let size = if brief { 0 } else { size_of_bodies(entry) };
    // An entry is made of strings and numbers, which always serialize.
    mock_asap_proxy::in_place_if_large(size, || {
        serde_json::to_string(&entry.to_json(brief)).unwrap_or_default()
    })
}

/// An estimate of the work that serializing the entry takes.
pub(super) fn size_of_bodies(entry: &Entry) -> usize {
    let received = entry
        .response
        .as_ref()
        .map(|response| response.message.size());
    (entry.request.size() + received.unwrap_or(0)) as usize
}

pub(super) async fn events(request: ApiRequest) -> ApiResult {
    let (updates, brief) = (request.query_flag("updates")?, request.query_flag("brief")?);
    let (_, changes) = request.scope.journal.watch();
    let watcher = Watcher {
        scope: request.scope,
        changes,
        updates,
        brief,
    };
    let events = stream::unfold(watcher, async |mut watcher| {
        let event = Bytes::from(watcher.next().await?);
        Some((Ok::<_, Infallible>(Frame::data(event)), watcher))
    });
    Ok(response::with_body(
        "text/event-stream",
        Body::new(StreamBody::new(events)),
    ))
}

struct Watcher {
    scope: ScopeGuard,
    changes: Receiver<Change>,
    updates: bool,
    brief: bool,
}

impl Watcher {
    async fn next(&mut self) -> Option<String> {
        loop {
            let change = tokio::select! {
                biased;
                () = self.scope.ended() => return None,
                change = self.changes.recv() => change,
                () = tokio::time::sleep(HEARTBEAT_INTERVAL) => return Some(":\n\n".into()),
            };
            let (name, id) = match change {
                Ok(Change::Responded(id)) => ("", id),
                Ok(Change::Progressed(id)) if self.updates => ("event: update\n", id),
                Ok(Change::Progressed(_)) => continue,
                Ok(Change::Reset) => return Some("event: reset\ndata: {}\n\n".into()),
                Err(RecvError::Lagged(_)) => return Some(LAGGED_EVENT.into()),
                Err(RecvError::Closed) => return None,
            };
            if let Some(entry) = self.scope.journal.get(id) {
                return Some(format!("{name}data: {}\n\n", json(&entry, self.brief)));
            }
            if self.scope.journal.has_dropped(id) {
                return Some(LAGGED_EVENT.into());
            }
        }
    }
}
