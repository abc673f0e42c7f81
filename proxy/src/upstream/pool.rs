//! Keeps connections to real servers for the next request.
//!
//! hyper-util's pool is keyed by URI alone, and hides the connection that a request went on.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use bytes::Bytes;
use http::{Response, StatusCode};
use http_body::{Body as _, SizeHint};
use hyper::body::Incoming;
use parking_lot::Mutex;

use super::Destination;
use crate::body::{Body, BodyError, PolledFrame};
use crate::{http1, http2};

const MOST_KEPT: usize = 512;
const LONGEST_IDLE: Duration = Duration::from_secs(60);
/// A request that cannot be repeated avoids a connection that the server may be closing just now.
/// The shortest common keep-alive time is gunicorn's two seconds.
const LONGEST_IDLE_FOR_UNREPEATABLE: Duration = Duration::from_millis(1500);
const SWEEP_EVERY: Duration = Duration::from_secs(10);

pub(super) enum Connection {
    Http1(http1::client::Connection),
    Http2(http2::client::Connection),
}

#[derive(Default)]
pub(super) struct Pool(Mutex<Shelves>);

#[derive(Default)]
struct Shelves {
    by_destination: HashMap<Destination, Vec<Kept>>,
    count: usize,
}

struct Kept {
    connection: Connection,
    last_used: Instant,
}

impl Pool {
    pub(super) fn start() -> Arc<Self> {
        let pool = Arc::new(Self::default());
        let weak = Arc::downgrade(&pool);
        tokio::spawn(async move {
            loop {
                tokio::time::sleep(SWEEP_EVERY).await;
                let Some(pool) = weak.upgrade() else { return };
                pool.0.lock().sweep(LONGEST_IDLE);
            }
        });
        pool
    }

    pub(super) async fn take(
        &self,
        destination: &Destination,
        can_repeat: bool,
    ) -> Option<Connection> {
        loop {
            let mut connection = self.0.lock().take(destination, can_repeat)?;
            if let Connection::Http1(http1) = &mut connection
                && !http1.is_free().await
            {
                continue;
            }
            return Some(connection);
        }
    }

    pub(super) fn share(&self, destination: &Destination, connection: http2::client::Connection) {
        self.0
            .lock()
            .put(destination, Connection::Http2(connection));
    }

    /// The response, whose connection comes back to the pool when its body has been read.
    pub(super) fn lend(
        self: &Arc<Self>,
        destination: &Destination,
        connection: http1::client::Connection,
        mut response: Response<Incoming>,
    ) -> Response<Body> {
        if response.status() == StatusCode::SWITCHING_PROTOCOLS {
            response.extensions_mut().insert(connection.reset);
            return response.map(|_| Body::default());
        }
        response.map(|body| {
            let mut body = Lent {
                body,
                loan: Some((self.clone(), destination.clone(), connection)),
            };
            if body.is_end_stream() {
                body.give_back();
            }
            Body::new(body)
        })
    }

    pub(super) fn clear(&self) {
        self.0.lock().sweep(Duration::ZERO);
    }
}

impl Shelves {
    fn take(&mut self, destination: &Destination, can_repeat: bool) -> Option<Connection> {
        let shelf = self.by_destination.get_mut(destination)?;
        let now = Instant::now();
        // A login is lost with its connection, so no other would do.
        let takes_any_age = can_repeat || destination.owner.is_some();
        let at = shelf.iter().rposition(|kept| match &kept.connection {
            Connection::Http1(_) => {
                takes_any_age || now - kept.last_used < LONGEST_IDLE_FOR_UNREPEATABLE
            }
            Connection::Http2(connection) => !connection.is_closed() && connection.has_room(),
        })?;
        if let Kept {
            connection: Connection::Http2(connection),
            last_used,
        } = &mut shelf[at]
        {
            *last_used = now;
            return Some(Connection::Http2(connection.clone()));
        }
        self.count -= 1;
        Some(shelf.remove(at).connection)
    }

    fn put(&mut self, destination: &Destination, connection: Connection) {
        if self.count >= MOST_KEPT || self.by_destination.len() >= 2 * MOST_KEPT {
            self.sweep(LONGEST_IDLE_FOR_UNREPEATABLE);
        }
        if self.count >= MOST_KEPT {
            return;
        }
        self.count += 1;
        let kept = Kept {
            connection,
            last_used: Instant::now(),
        };
        match self.by_destination.get_mut(destination) {
            Some(shelf) => shelf.push(kept),
            None => _ = self.by_destination.insert(destination.clone(), vec![kept]),
        }
    }

    /// Lets go of what is closed, or has not been used for `longest`. Requests under way go on.
    fn sweep(&mut self, longest: Duration) {
        let now = Instant::now();
        self.by_destination.retain(|_, shelf| {
            shelf.retain(|kept| now - kept.last_used < longest && !kept.connection.is_closed());
            !shelf.is_empty()
        });
        self.count = self.by_destination.values().map(Vec::len).sum();
    }
}

impl Connection {
    fn is_closed(&self) -> bool {
        match self {
            Self::Http1(connection) => connection.is_closed(),
            Self::Http2(connection) => connection.is_closed(),
        }
    }
}

struct Lent {
    body: Incoming,
    loan: Option<(Arc<Pool>, Destination, http1::client::Connection)>,
}

impl Lent {
    fn give_back(&mut self) {
        if let Some((pool, destination, connection)) = self
            .loan
            .take()
            .filter(|(.., connection)| !connection.is_closed())
        {
            pool.0
                .lock()
                .put(&destination, Connection::Http1(connection));
        }
    }
}

impl http_body::Body for Lent {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
        let frame = ready!(Pin::new(&mut self.body).poll_frame(cx)).transpose()?;
        if frame.as_ref().is_none_or(http_body::Frame::is_trailers) || self.body.is_end_stream() {
            self.give_back();
        }
        Poll::Ready(frame.map(Ok))
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
