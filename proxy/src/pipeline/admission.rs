//! A matched request's places in its stub's queues: for `concurrency`, for `hold`, and for pushes.

use futures_util::{FutureExt, future};
use mock_asap_rules::Shape;
use tokio::sync::OwnedSemaphorePermit;

use super::Exchange;
use super::matched::Match;
use super::plan::Plan;
use crate::error::ProxyError;
use crate::stubs::concurrency::Permit;
use crate::stubs::hold::HoldTicket;
use crate::stubs::push::PushReceiver;

/// The places that a request has reserved. The default has none. It is for a response that a
/// callback or a backdoor chooses, which is not known when the request arrives.
#[derive(Default)]
pub(super) struct Admission {
    permit: Option<Permit>,
    ticket: Option<HoldTicket>,
    pushes: Option<PushReceiver>,
}

/// A request whose turn has come.
pub(super) struct Admitted {
    pub(super) permit: Option<OwnedSemaphorePermit>,
    pub(super) ticket: Option<HoldTicket>,
}

impl Admission {
    /// Joins the queues, and does not wait. This comes before the request is in the journal, so a
    /// test that has seen it there can release it, push to it, or queue another behind it.
    pub(super) fn reserve(matched: &Match) -> Self {
        let Match::Stub(hit) = matched else {
            return Self::default();
        };
        let (respond, stub_state) = (hit.stub.response(hit.earlier_hits), &hit.stub_state);
        let mut admission = Self {
            pushes: stub_state.open_stream(respond),
            ..Self::default()
        };
        if let Some(shape) = &respond.shape {
            admission.permit = shape
                .concurrency
                .map(|limit| stub_state.limiter.join(0, limit));
            let is_queued = matches!(admission.permit, Some(Permit::Queued(_)));
            admission.ticket = (shape.hold && !is_queued).then(|| stub_state.holds().join());
        }
        admission
    }

    pub(super) fn hold_ticket(&self) -> Option<&HoldTicket> {
        self.ticket.as_ref()
    }

    pub(super) fn take_pushes(&mut self) -> Option<PushReceiver> {
        self.pushes.take()
    }

    /// Waits for the request's turn, and joins any queue that it is not in yet.
    pub(super) async fn wait(
        self,
        exchange: &mut Exchange,
        plan: &Plan<'_>,
        shape: &Shape,
    ) -> Result<Admitted, ProxyError> {
        let stub_state = plan.stub_state;
        let join = || Some(stub_state.limiter.join(plan.depth, shape.concurrency?));
        let permit = match self.permit.or_else(join) {
            None => None,
            Some(Permit::Granted(permit)) => Some(permit),
            Some(Permit::Queued(acquiring)) => {
                // Until the body is read, a verification cannot test it, and on HTTP/1 nothing
                // shows that the client has left.
                let reading = exchange.request_mut().read_ahead();
                let queueing = future::try_join(acquiring.map(Ok), reading);
                let (permit, ()) = plan.while_stub_is_active(queueing).await??;
                // Removing the stub also frees the permits ahead of this one.
                if stub_state.ended.is_cancelled() {
                    return Err(plan.stub_removed());
                }
                permit.ok()
            }
        };
        let mut ticket = self.ticket;
        if shape.hold && ticket.is_none() {
            ticket
                .insert(stub_state.holds().join())
                .set_request(exchange.entry().id());
        }
        Ok(Admitted { permit, ticket })
    }
}
