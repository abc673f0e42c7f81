//! Keeps connections to real servers for the next request.
//!
//! hyper-util's pool is keyed by URI alone, and hides the connection that a request went on.

mod lent;

use std::collections::HashMap;
use std::sync::Arc;
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::sync::{Notify, oneshot};

use super::Destination;
use crate::{http1, http2};

const MOST_KEPT: usize = 512;
const LONGEST_IDLE: Duration = Duration::from_secs(60);
/// A request that cannot be repeated avoids a connection that the server may be closing just now.
/// The shortest common keep-alive time is gunicorn's two seconds.
const LONGEST_IDLE_FOR_UNREPEATABLE: Duration = Duration::from_millis(1500);
const SWEEP_EVERY: Duration = Duration::from_secs(10);
const LONGEST_WAIT_FOR_UPLOAD: Duration = Duration::from_secs(2);

pub(super) enum Connection {
    Http1(Box<http1::client::Connection>),
    Http2(http2::client::Connection),
}

pub(super) struct Pool(Mutex<Shelves>);

struct Shelves {
    by_destination: HashMap<Destination, Vec<Kept>>,
    count: usize,
    /// For connections with an owner that will come back once their upload has ended.
    returning: HashMap<Destination, oneshot::Receiver<()>>,
    /// Nothing else reads an idle HTTP/1 connection, so this hears of its close.
    sweeper: Waker,
}

struct Kept {
    connection: Connection,
    last_used: Instant,
}

impl Pool {
    pub(super) fn start() -> Arc<Self> {
        let alarm = Arc::new(Alarm::default());
        let pool = Arc::new(Self(Mutex::new(Shelves {
            by_destination: HashMap::new(),
            count: 0,
            returning: HashMap::new(),
            sweeper: alarm.clone().into(),
        })));
        let weak = Arc::downgrade(&pool);
        tokio::spawn(async move {
            loop {
                _ = tokio::time::timeout(SWEEP_EVERY, alarm.0.notified()).await;
                let Some(pool) = weak.upgrade() else { return };
                let sweep = async { pool.0.lock().sweep(LONGEST_IDLE) };
                // A look at a socket that is put off for want of budget would sound the alarm again.
                tokio::task::coop::unconstrained(sweep).await;
            }
        });
        pool
    }

    pub(super) fn take(&self, destination: &Destination, can_repeat: bool) -> Option<Connection> {
        self.0.lock().take(destination, can_repeat)
    }

    /// A client's next request can overtake the end of its upload, and needs the same connection if
    /// it is logging in on that.
    pub(super) async fn wait_for_own(&self, destination: &Destination) {
        let returning = self.0.lock().returning.remove(destination);
        if let Some(returned) = returning {
            _ = tokio::time::timeout(LONGEST_WAIT_FOR_UPLOAD, returned).await;
        }
    }

    pub(super) fn share(&self, destination: &Destination, connection: http2::client::Connection) {
        self.0
            .lock()
            .put(destination, Connection::Http2(connection));
    }

    /// Takes a connection whose response has been read.
    fn take_back(
        self: &Arc<Self>,
        destination: &Destination,
        mut connection: Box<http1::client::Connection>,
    ) {
        if !connection.is_uploading() {
            return (self.0.lock()).put(destination, Connection::Http1(connection));
        }
        let (pool, destination) = (self.clone(), destination.clone());
        let (done, returned) = oneshot::channel();
        if destination.owner.is_some() {
            (self.0.lock().returning).insert(destination.clone(), returned);
        }
        tokio::spawn(async move {
            connection.finish_upload().await;
            let mut shelves = pool.0.lock();
            shelves.put(&destination, Connection::Http1(connection));
            shelves.returning.remove(&destination);
            _ = done.send(());
        });
    }

    pub(super) fn clear(&self) {
        self.0.lock().sweep(Duration::ZERO);
    }
}

impl Shelves {
    fn take(&mut self, destination: &Destination, can_repeat: bool) -> Option<Connection> {
        let shelf = self.by_destination.get_mut(destination)?;
        // A login is lost with its connection, so no other would do.
        let takes_any_age = can_repeat || destination.owner.is_some();
        let at = shelf.iter_mut().rposition(|kept| {
            let suits = match &kept.connection {
                Connection::Http1(_) => {
                    takes_any_age || kept.last_used.elapsed() < LONGEST_IDLE_FOR_UNREPEATABLE
                }
                Connection::Http2(connection) => connection.has_room(),
            };
            suits && kept.connection.is_usable(&self.sweeper)
        })?;
        if let Kept {
            connection: Connection::Http2(connection),
            last_used,
        } = &mut shelf[at]
        {
            *last_used = Instant::now();
            return Some(Connection::Http2(connection.clone()));
        }
        self.count -= 1;
        Some(shelf.remove(at).connection)
    }

    fn put(&mut self, destination: &Destination, mut connection: Connection) {
        if !connection.is_usable(&self.sweeper) {
            return;
        }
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
            shelf.retain_mut(|kept| {
                now - kept.last_used < longest && kept.connection.is_usable(&self.sweeper)
            });
            !shelf.is_empty()
        });
        self.count = self.by_destination.values().map(Vec::len).sum();
    }
}

impl Connection {
    /// If so, `sweeper` is woken when an HTTP/1 server closes it.
    fn is_usable(&mut self, sweeper: &Waker) -> bool {
        match self {
            Self::Http1(connection) => connection.is_reusable(sweeper),
            Self::Http2(connection) => !connection.is_closed(),
        }
    }
}

#[derive(Default)]
struct Alarm(Notify);

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.0.notify_one();
    }
}
