//! `fault`: what a client sees of a server that breaks.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::Response;
use http::header::CONTENT_LENGTH;
use http_body::Frame;
use mock_asap_rules::Fault;

use crate::body::{Body, BodyError, PolledFrame};
use crate::failure::{Cause, Failure};
use crate::fields;
use crate::respond::Plan;

pub(super) async fn inflict(
    fault: Fault,
    plan: &Plan<'_>,
    answer: Result<Response<Body>, Failure>,
) -> Result<Response<Body>, Failure> {
    match fault {
        Fault::Reset => Err(Cause::ResetFault.because("fault: reset")),
        Fault::Close => Err(Cause::CloseFault.because("fault: close")),
        Fault::Hang => {
            drop(answer);
            plan.usage.over.cancelled().await;
            Err(Cause::CloseFault.because("fault: hang, until the stub was removed or reset"))
        }
        Fault::Truncate => answer.map(truncate),
    }
}

fn truncate(mut response: Response<Body>) -> Response<Body> {
    let length = fields::content_length(response.headers());
    // No part of nothing can be missing, but a last chunk can.
    if length == Some(0) {
        fields::remove_where(response.headers_mut(), |name| name == CONTENT_LENGTH);
    }
    response.map(|body| {
        Body::new(Truncated {
            body,
            left: length.map(|length| length / 2),
        })
    })
}

struct Truncated {
    body: Body,
    /// Of a body whose length is not known, half of the first piece is sent.
    left: Option<u64>,
}

impl http_body::Body for Truncated {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
        if self.left != Some(0)
            && let Some(Ok(Ok(mut data))) = ready!(Pin::new(&mut self.body).poll_frame(cx))
                .map(|frame| frame.map(Frame::into_data))
        {
            let left = self.left.unwrap_or(data.len() as u64 / 2);
            data.truncate(usize::try_from(left).unwrap_or(usize::MAX));
            self.left = Some(left - data.len() as u64);
            return Poll::Ready(Some(Ok(Frame::data(data))));
        }
        Poll::Ready(Some(Err("fault: truncate".into())))
    }
}
