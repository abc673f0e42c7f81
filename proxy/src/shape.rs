//! Changes when and how a response is sent, be it local or live: one module for each modifier.

pub(crate) mod concurrency;
pub(crate) mod delay;
mod fault;
pub(crate) mod hold;
mod throttle;

use http::Response;
use mock_asap_rules::Shape;

use self::concurrency::Turn;
use self::hold::Ticket;
use crate::body::Body;
use crate::exchange::Exchange;
use crate::failure::Failure;
use crate::respond::Plan;
use crate::usage::Usage;

/// A request's place under `concurrency` and `hold`.
#[derive(Default)]
pub(crate) struct Admission {
    turn: Option<Turn>,
    pub(crate) ticket: Option<Ticket>,
}

impl Admission {
    /// Takes the places that need no waiting. This comes before the request is in the journal, so
    /// that a test that has seen it there can release it.
    pub(crate) fn at_once(shape: &Shape, usage: &Usage) -> Self {
        let turn = shape
            .concurrency
            .and_then(|limit| usage.turns.try_take(0, limit));
        let is_queued = shape.concurrency.is_some() && turn.is_none();
        Self {
            turn,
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
        if let Some(limit) = shape.concurrency.filter(|_| self.turn.is_none()) {
            self.turn = plan
                .unless_over(plan.usage.turns.take(plan.depth, limit))
                .await?;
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
        mut response: Response<Body>,
    ) -> Result<Response<Body>, Failure> {
        if let Some(ticket) = self.ticket {
            plan.unless_over(ticket.released()).await?;
        }
        if let Some(delay) = &shape.delay {
            tokio::time::sleep(delay::draw(delay, exchange, plan.number)).await;
        }
        if let Some(fault) = shape.fault {
            response = fault::inflict(fault, plan, response).await?;
        }
        if let Some(rate) = shape.throttle {
            response = response.map(|body| throttle::slow(body, rate));
        }
        Ok(match self.turn {
            Some(turn) => concurrency::until_done(response, turn),
            None => response,
        })
    }
}
