//! `concurrency`: so many requests at once, and the rest in order.

use std::collections::HashMap;
use std::sync::Arc;

use http::Response;
use http_body_util::BodyExt;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::body::Body;
use crate::http1::Takeover;

pub(super) type Turn = OwnedSemaphorePermit;

/// A stub's queues. Steps of a sequence that have the same limit share one; a callback's or a
/// backdoor's answer, one level deeper, has its own, or it would wait for itself.
#[derive(Default)]
pub(crate) struct Turns(Mutex<HashMap<(u8, usize), Arc<Semaphore>>>);

impl Turns {
    pub(super) fn try_take(&self, depth: u8, limit: usize) -> Option<Turn> {
        self.queue(depth, limit).try_acquire_owned().ok()
    }

    pub(super) async fn take(&self, depth: u8, limit: usize) -> Option<Turn> {
        self.queue(depth, limit).acquire_owned().await.ok()
    }

    fn queue(&self, depth: u8, limit: usize) -> Arc<Semaphore> {
        let mut queues = self.0.lock();
        // A callback may name another limit each time.
        queues.retain(|key, queue| *key == (depth, limit) || Arc::strong_count(queue) > 1);
        queues
            .entry((depth, limit))
            .or_insert_with(|| Arc::new(Semaphore::new(limit)))
            .clone()
    }
}

/// The turn lasts until the body has been sent or given up, or the socket that follows has closed.
pub(super) fn until_done(mut response: Response<Body>, turn: Turn) -> Response<Body> {
    let Some(takeover) = response.extensions_mut().remove::<Takeover>() else {
        return response.map(|body| until_sent(body, turn));
    };
    response.extensions_mut().insert(takeover.keeping(turn));
    response
}

fn until_sent(body: Body, turn: Turn) -> Body {
    Body::new(body.map_err(move |error| {
        let _kept = &turn;
        error
    }))
}
