//! `fault`: fault injection, which makes a stub fail as a broken server would.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::Response;
use http::header::CONTENT_LENGTH;
use http_body::Frame;
use mock_asap_rules::Fault;

use crate::body::{Body, BodyError, FramePoll};
use crate::error::ErrorKind;
use crate::headers;
use crate::pipeline::ResponseResult;
use crate::pipeline::plan::Plan;

pub(super) async fn inject(
    fault: Fault,
    plan: &Plan<'_>,
    result: ResponseResult,
) -> ResponseResult {
    match fault {
        Fault::Reset => Err(ErrorKind::ResetFault.with_message("fault: reset")),
        Fault::Close => Err(ErrorKind::CloseFault.with_message("fault: close")),
        Fault::Hang => {
            drop(result);
            plan.stub_state.ended.cancelled().await;
            Err(ErrorKind::CloseFault
                .with_message("fault: hang, until the stub was removed or reset"))
        }
        Fault::Truncate => result.map(truncate),
    }
}

fn truncate(mut response: Response<Body>) -> Response<Body> {
    let length = headers::content_length(response.headers());
    // An empty body cannot be cut short. Without its `Content-Length` it is sent chunked, and the
    // last chunk can be omitted.
    if length == Some(0) {
        headers::remove_where(response.headers_mut(), |name| name == CONTENT_LENGTH);
    }
    response.map(|body| {
        Body::new(TruncatedBody {
            body,
            left: length.map(|length| length / 2),
        })
    })
}

struct TruncatedBody {
    body: Body,
    /// How much more to send. If the length is not known, that is half of the first chunk.
    left: Option<u64>,
}

impl http_body::Body for TruncatedBody {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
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
