//! The journal: as it is, and live.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::stream;
use http::StatusCode;
use http_body::Frame;
use http_body_util::StreamBody;
use mock_asap_proxy::Presence;
use mock_asap_proxy::body::Body;
use mock_asap_proxy::journal::{Change, Entry};
use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;

use crate::call::Call;
use crate::problem::Problem;
use crate::reply::{self, Reply};

/// Finds a watcher that has gone without closing.
const HEARTBEAT: Duration = Duration::from_secs(15);
/// Tells a watcher that it has missed something.
const LAGGED: &str = "event: lagged\ndata: {}\n\n";

pub(super) async fn list(call: Call) -> Reply {
    let brief = call.flag("brief")?;
    let mut page = call.scope.journal.page();
    if let Some(stub) = call.parameter("stub") {
        let id = stub
            .parse()
            .map_err(|_| Problem::bad_request(format!("{stub:?} is not a stub's id")))?;
        page.entries.retain(|entry| entry.was_taken_by(id));
    }
    let dropped = format!("\"dropped\":{}", page.dropped);
    Ok(reply::typed(
        "application/json",
        listing(&dropped, page.entries, brief),
    ))
}

pub(super) async fn one(call: Call) -> Reply {
    let entry = call.entry(&call.id)?;
    call.blocking(move |_| reply::json(StatusCode::OK, &entry.to_json(false)))
        .await
}

/// `{MEMBERS,"requests":[...]}`, written entry by entry: decoded, the bodies can be far larger than
/// the journal.
pub(super) fn listing(members: &str, entries: Vec<Arc<Entry>>, brief: bool) -> Body {
    let start = format!("{{{members},\"requests\":[");
    let entries = entries.into_iter().enumerate().map(move |(at, entry)| {
        format!("{}{}", if at == 0 { "" } else { "," }, json(&entry, brief))
    });
    reply::in_pieces(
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

/// A measure of the work that writing it out takes.
pub(super) fn size_of_bodies(entry: &Entry) -> usize {
    let received = entry
        .response
        .as_ref()
        .map(|response| response.message.size());
    (entry.request.size() + received.unwrap_or(0)) as usize
}

pub(super) async fn events(call: Call) -> Reply {
    let (updates, brief) = (call.flag("updates")?, call.flag("brief")?);
    let (_, changes) = call.scope.journal.watch();
    let watcher = Watcher {
        scope: call.scope,
        changes,
        updates,
        brief,
    };
    let events = stream::unfold(watcher, async |mut watcher| {
        let event = Bytes::from(watcher.next().await?);
        Some((Ok::<_, Infallible>(Frame::data(event)), watcher))
    });
    Ok(reply::typed(
        "text/event-stream",
        Body::new(StreamBody::new(events)),
    ))
}

struct Watcher {
    scope: Presence,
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
                () = tokio::time::sleep(HEARTBEAT) => return Some(":\n\n".into()),
            };
            let (name, id) = match change {
                Ok(Change::Answered(id)) => ("", id),
                Ok(Change::Progressed(id)) if self.updates => ("event: update\n", id),
                Ok(Change::Progressed(_)) => continue,
                Ok(Change::Reset) => return Some("event: reset\ndata: {}\n\n".into()),
                Err(RecvError::Lagged(_)) => return Some(LAGGED.into()),
                Err(RecvError::Closed) => return None,
            };
            if let Some(entry) = self.scope.journal.get(id) {
                return Some(format!("{name}data: {}\n\n", json(&entry, self.brief)));
            }
            if self.scope.journal.has_dropped(id) {
                return Some(LAGGED.into());
            }
        }
    }
}
