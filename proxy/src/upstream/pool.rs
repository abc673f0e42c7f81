//! The connection pool: keeps connections to real servers open for later requests.
//!
//! hyper-util's pool is keyed by URI alone, and hides the connection that a request went on.

mod pooled_body;

use std::collections::HashMap;
use std::sync::Arc;
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::sync::{Notify, oneshot};
use tracing::debug;

use super::{Destination, http1, http2};

const MAX_CONNECTIONS: usize = 512;
const IDLE_TIMEOUT: Duration = Duration::from_secs(60);
/// A request that cannot be retried avoids a connection that the server may be about to close.
/// The shortest common keep-alive time is gunicorn's two seconds.
const MAX_IDLE_IF_NOT_IDEMPOTENT: Duration = Duration::from_millis(1500);
const SWEEP_INTERVAL: Duration = Duration::from_secs(10);
const UPLOAD_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) enum Connection {
    Http1(Box<http1::Connection>),
    Http2(http2::Connection),
}

pub(super) struct Pool(Mutex<PoolInner>);

struct PoolInner {
    by_destination: HashMap<Destination, Vec<Idle>>,
    count: usize,
    /// The pinned connections that will come back once their upload has ended.
    returning: HashMap<Destination, oneshot::Receiver<()>>,
    /// Woken when a server closes an idle HTTP/1 connection, which no task is reading.
    sweeper: Waker,
}

struct Idle {
    connection: Connection,
    last_used: Instant,
}

impl Pool {
    pub(super) fn start() -> Arc<Self> {
        let waker = Arc::new(SweepWaker::default());
        let pool = Arc::new(Self(Mutex::new(PoolInner {
            by_destination: HashMap::new(),
            count: 0,
            returning: HashMap::new(),
            sweeper: waker.clone().into(),
        })));
        let weak = Arc::downgrade(&pool);
        tokio::spawn(async move {
            loop {
                _ = tokio::time::timeout(SWEEP_INTERVAL, waker.0.notified()).await;
                let Some(pool) = weak.upgrade() else { return };
                let sweep = async { pool.0.lock().sweep(|_| IDLE_TIMEOUT) };
                // Tokio's cooperative budget would make a socket's poll wake the sweeper again.
                tokio::task::coop::unconstrained(sweep).await;
            }
        });
        pool
    }

    pub(super) fn take(
        &self,
        destination: &Destination,
        is_idempotent: bool,
    ) -> Option<Connection> {
        let connection = self.0.lock().take(destination, is_idempotent)?;
        debug!(server = %destination, "reusing a connection from the pool");
        Some(connection)
    }

    /// With NTLM a client's next request needs the same connection, yet can arrive before the
    /// previous upload has ended.
    pub(super) async fn wait_for_pinned(&self, destination: &Destination) {
        let returning = self.0.lock().returning.remove(destination);
        if let Some(returned) = returning {
            _ = tokio::time::timeout(UPLOAD_TIMEOUT, returned).await;
        }
    }

    pub(super) fn share(&self, destination: &Destination, connection: http2::Connection) {
        self.0
            .lock()
            .put(destination, Connection::Http2(connection));
    }

    /// Returns a connection to the pool, once its response has been read.
    fn give_back(
        self: &Arc<Self>,
        destination: &Destination,
        mut connection: Box<http1::Connection>,
    ) {
        debug!(server = %destination, "the connection is free, and goes to the pool if it stays open");
        if !connection.is_uploading() {
            return (self.0.lock()).put(destination, Connection::Http1(connection));
        }
        let (pool, destination) = (self.clone(), destination.clone());
        let (done, returned) = oneshot::channel();
        if destination.pinned_to.is_some() {
            (self.0.lock().returning).insert(destination.clone(), returned);
        }
        tokio::spawn(async move {
            connection.finish_upload().await;
            let mut inner = pool.0.lock();
            inner.put(&destination, Connection::Http1(connection));
            inner.returning.remove(&destination);
            _ = done.send(());
        });
    }

    pub(super) fn clear(&self) {
        self.0.lock().sweep(|_| Duration::ZERO);
    }

    /// Closes the connections to loopback that have been idle for `max_idle`, but for pinned ones.
    pub(super) fn close_idle_loopback(&self, max_idle: Duration) {
        self.0
            .lock()
            .sweep(|to| match to.is_loopback() && to.pinned_to.is_none() {
                true => max_idle,
                false => IDLE_TIMEOUT,
            });
    }
}

impl PoolInner {
    fn take(&mut self, destination: &Destination, is_idempotent: bool) -> Option<Connection> {
        let connections = self.by_destination.get_mut(destination)?;
        // Authentication is lost with its connection, so no other connection would do.
        let accepts_any_age = is_idempotent || destination.pinned_to.is_some();
        let at = connections.iter_mut().rposition(|idle| {
            let is_suitable = match &idle.connection {
                Connection::Http1(_) => {
                    accepts_any_age || idle.last_used.elapsed() < MAX_IDLE_IF_NOT_IDEMPOTENT
                }
                Connection::Http2(connection) => connection.has_room(),
            };
            is_suitable && idle.connection.is_usable(&self.sweeper)
        })?;
        if let Idle {
            connection: Connection::Http2(connection),
            last_used,
        } = &mut connections[at]
        {
            *last_used = Instant::now();
            return Some(Connection::Http2(connection.clone()));
        }
        self.count -= 1;
        Some(connections.remove(at).connection)
    }

    fn put(&mut self, destination: &Destination, mut connection: Connection) {
        if !connection.is_usable(&self.sweeper) {
            debug!(server = %destination, "discarding the connection, which cannot be reused");
            return;
        }
        if self.count >= MAX_CONNECTIONS || self.by_destination.len() >= 2 * MAX_CONNECTIONS {
            self.sweep(|_| MAX_IDLE_IF_NOT_IDEMPOTENT);
        }
        if self.count >= MAX_CONNECTIONS {
            debug!(server = %destination, "discarding the connection, as the pool is full");
            return;
        }
        self.count += 1;
        let idle = Idle {
            connection,
            last_used: Instant::now(),
        };
        match self.by_destination.get_mut(destination) {
            Some(connections) => connections.push(idle),
            None => _ = self.by_destination.insert(destination.clone(), vec![idle]),
        }
    }

    /// Drops closed connections, and those idle for `max_idle`. Open requests continue.
    fn sweep(&mut self, max_idle: impl Fn(&Destination) -> Duration) {
        let now = Instant::now();
        self.by_destination.retain(|server, connections| {
            let max_idle = max_idle(server);
            connections.retain_mut(|idle| {
                let reason = if now - idle.last_used >= max_idle {
                    "expired"
                } else if !idle.connection.is_usable(&self.sweeper) {
                    "closed"
                } else {
                    return true;
                };
                // It has nothing to do with a request that happens to start the sweep.
                debug!(parent: None, %server, reason, "removed a connection from the pool");
                false
            });
            !connections.is_empty()
        });
        self.count = self.by_destination.values().map(Vec::len).sum();
    }
}

impl Connection {
    /// Whether it is still open. If so, `sweeper` is woken when an HTTP/1 server closes it.
    fn is_usable(&mut self, sweeper: &Waker) -> bool {
        match self {
            Self::Http1(connection) => connection.is_reusable(sweeper),
            Self::Http2(connection) => !connection.is_closed(),
        }
    }
}

#[derive(Default)]
struct SweepWaker(Notify);

impl Wake for SweepWaker {
    fn wake(self: Arc<Self>) {
        self.0.notify_one();
    }
}
