//! A body that test code streams. A reset cuts it short, and its failure counts as the callback's.

use futures_util::stream;
use http_body_util::{BodyExt, StreamBody};

use crate::body::{Body, BodyError};
use crate::pipeline::Exchange;
use crate::pipeline::plan::Plan;

pub(super) fn watch(body: Body, exchange: &Exchange, plan: &Plan<'_>, name: &str) -> Body {
    let state = (
        body,
        plan.stub_state.ended.clone(),
        exchange.late_error_reporter(plan.describe_callback(name)),
    );
    let frames = stream::try_unfold(state, |(mut body, ended, report)| async move {
        let next = tokio::select! {
            biased;
            () = ended.cancelled() => return Err(BodyError::from("its stub was removed or reset")),
            next = body.frame() => next.transpose(),
        };
        match next {
            Ok(frame) => Ok(frame.map(|frame| (frame, (body, ended, report)))),
            Err(error) => {
                report(&error);
                Err(error)
            }
        }
    });
    Body::new(StreamBody::new(frames))
}
