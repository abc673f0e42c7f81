//! A body that test code streams: a reset cuts it short, and its failure is a callback's failure.

use futures_util::stream;
use http_body_util::{BodyExt, StreamBody};

use crate::body::{Body, BodyError};
use crate::callback::CallbackError;
use crate::exchange::Exchange;
use crate::respond::Plan;

pub(super) fn watch(body: Body, exchange: &Exchange, plan: &Plan<'_>, name: &str) -> Body {
    let subject = CallbackError::subject(name, plan);
    let state = (
        body,
        plan.usage.over.clone(),
        exchange.late_failure(subject),
    );
    let frames = stream::try_unfold(state, |(mut body, over, report)| async move {
        let next = tokio::select! {
            biased;
            () = over.cancelled() => return Err(BodyError::from("its stub was removed or reset")),
            next = body.frame() => next.transpose(),
        };
        match next {
            Ok(frame) => Ok(frame.map(|frame| (frame, (body, over, report)))),
            Err(error) => {
                report(error.to_string());
                Err(error)
            }
        }
    });
    Body::new(StreamBody::new(frames))
}
