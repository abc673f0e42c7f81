//! Changes when and how a response is sent, be it local or live: one module for each modifier.

pub(crate) mod concurrency;
pub(crate) mod delay;
mod fault;
pub(crate) mod hold;
mod throttle;

use futures_util::{FutureExt, future};
use http::Response;
use mock_asap_rules::Shape;

use self::concurrency::Place;
use self::delay::Draws;
use self::hold::Ticket;
use crate::body::Body;
use crate::exchange::Exchange;
use crate::failure::Failure;
use crate::respond::Plan;
use crate::usage::Usage;

/// A request's place under `concurrency` and `hold`.
#[derive(Default)]
pub(crate) struct Admission {
    place: Option<Place>,
    pub(crate) ticket: Option<Ticket>,
}

impl Admission {
    /// Takes its places. This comes before the request is in the journal, so that a test that has
    /// seen it there can release it, and queue another behind it.
    pub(crate) fn at_once(shape: &Shape, usage: &Usage) -> Self {
        let place = shape.concurrency.map(|limit| usage.turns.join(0, limit));
        let is_queued = matches!(place, Some(Place::Queued(_)));
        Self {
            place,
            ticket: (shape.hold && !is_queued).then(|| usage.holds().join()),
        }
    }

    /// Waits for the request's turn, before its response is made.
    pub(crate) async fn complete(
        mut self,
        exchange: &mut Exchange,
        plan: &Plan<'_>,
        shape: &Shape,
    ) -> Result<Self, Failure> {
        if self.place.is_none() {
            self.place = shape
                .concurrency
                .map(|limit| plan.usage.turns.join(plan.depth, limit));
        }
        if let Some(Place::Queued(turn)) = &mut self.place {
            let queueing = future::try_join(turn.map(Ok), concurrency::read_ahead(exchange));
            let (turn, ()) = plan.unless_over(queueing).await??;
            self.place = turn.ok().map(Place::Served);
            // The stub's end frees the turns ahead of this one too.
            if plan.usage.over.is_cancelled() {
                return Err(plan.withdrawn());
            }
        }
        if shape.hold && self.ticket.is_none() {
            self.ticket
                .insert(plan.usage.holds().join())
                .set_request(exchange.request_id());
        }
        Ok(self)
    }

    /// Holds, delays, breaks and slows the response, in that order.
    pub(crate) async fn shape(
        self,
        exchange: &mut Exchange,
        plan: &Plan<'_>,
        shape: &Shape,
        mut answer: Result<Response<Body>, Failure>,
    ) -> Result<Response<Body>, Failure> {
        if let Some(ticket) = self.ticket {
            plan.unless_over(ticket.released()).await?;
        }
        if let Some(delay) = &shape.delay {
            tokio::time::sleep(Draws::new(exchange, plan.number).draw(delay)).await;
        }
        if let Some(fault) = shape.fault {
            answer = fault::inflict(fault, plan, answer).await;
        }
        let mut response = answer?;
        if let Some(rate) = shape.throttle {
            response = response.map(|body| throttle::slow(body, rate));
        }
        Ok(match self.place {
            Some(Place::Served(turn)) => concurrency::until_done(response, turn),
            _ => response,
        })
    }
}
