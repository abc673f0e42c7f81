//! `sse`: a mocked event stream.

use std::convert::Infallible;

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use http::header::CONTENT_TYPE;
use http::{HeaderValue, Response};
use http_body::Frame;
use http_body_util::StreamBody;
use mock_asap_rules::{Payload, Sse};

use super::feed::Feed;
use crate::body::Body;
use crate::pipeline::Exchange;
use crate::pipeline::plan::Plan;
use crate::stubs::push::PushReceiver;

pub(super) fn respond(
    exchange: &Exchange,
    plan: &Plan<'_>,
    rule: &Sse,
    pushes: Option<PushReceiver>,
) -> Response<Body> {
    let feed = Feed::new(exchange, plan, &rule.events, pushes);
    let ended = feed.ended.clone().cancelled_owned();
    let events = stream::unfold(feed, async |mut feed| match feed.next().await? {
        Payload::Close(..) => None,
        event => Some((Bytes::copy_from_slice(event.bytes()), feed)),
    });
    let frames = (events.take_until(ended)).map(|event| Ok::<_, Infallible>(Frame::data(event)));
    let mut response = Response::new(Body::new(StreamBody::new(frames)));
    response
        .headers_mut()
        .insert(CONTENT_TYPE, HeaderValue::from_static("text/event-stream"));
    response
}
