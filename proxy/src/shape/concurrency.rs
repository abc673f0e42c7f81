//! `concurrency`: so many requests at once, and the rest in order.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::Arc;

use futures_util::FutureExt;

use http::{HeaderMap, Response};
use http_body_util::BodyExt;
use parking_lot::Mutex;
use tokio::sync::{AcquireError, OwnedSemaphorePermit, Semaphore};
use tokio::task::coop::unconstrained;

use crate::body::{self, Body, HoldError};
use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::fields;
use crate::http1::Takeover;

const MOST_READ_AHEAD: u64 = 1 << 20;

pub(super) type Turn = OwnedSemaphorePermit;

pub(super) enum Place {
    Served(Turn),
    /// A queue is never closed, so there is no error.
    Queued(Pin<Box<dyn Future<Output = Result<Turn, AcquireError>> + Send + Sync>>),
}

/// A stub's queues. Steps of a sequence that have the same limit share one; a callback's or a
/// backdoor's answer, one level deeper, has its own, or it would wait for itself.
#[derive(Default)]
pub(crate) struct Turns(Mutex<HashMap<(u8, usize), Arc<Semaphore>>>);

impl Turns {
    /// Takes a turn or a place in the queue, now rather than when first awaited.
    pub(super) fn join(&self, depth: u8, limit: usize) -> Place {
        // The runtime's budget could otherwise put that off.
        let mut turn = Box::pin(unconstrained(self.queue(depth, limit).acquire_owned()));
        match (&mut turn).now_or_never() {
            Some(Ok(turn)) => Place::Served(turn),
            _ => Place::Queued(turn),
        }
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

/// Takes in a queued request's upload, if it is known to be small. Until then a verification cannot
/// judge the request, and on HTTP/1 nothing shows that its client has left.
pub(super) async fn read_ahead(exchange: &mut Exchange) -> Result<(), Failure> {
    let length = fields::content_length(&exchange.head.headers);
    if exchange.held.is_some() || !matches!(length, Some(1..=MOST_READ_AHEAD)) {
        return Ok(());
    }
    let upload = std::mem::take(&mut exchange.body);
    let held = body::hold(upload, &HeaderMap::new(), MOST_READ_AHEAD as usize, |_| {
        true
    })
    .await;
    exchange.body = held.original;
    match held.decoded {
        Err(HoldError::CutShort(why)) => {
            Err(Cause::BadRequest.because(format!("the request's body broke off: {why}")))
        }
        _ => Ok(()),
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
