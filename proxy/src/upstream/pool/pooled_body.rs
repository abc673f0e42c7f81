//! An HTTP/1 response, whose connection comes back to the pool when its body has been read.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::{Response, StatusCode};
use http_body::SizeHint;
use tracing::Span;

use super::Pool;
use crate::body::{Body, BodyError, FramePoll};
use crate::upstream::Destination;
use crate::upstream::http1::{Connection, Upgraded};

impl Pool {
    /// Joins a response's head with the body that follows it on `connection`.
    pub(in crate::upstream) fn attach_body(
        self: &Arc<Self>,
        destination: &Destination,
        mut connection: Box<Connection>,
        mut head: Response<()>,
    ) -> Response<Body> {
        let body = if head.status() == StatusCode::SWITCHING_PROTOCOLS {
            head.extensions_mut().insert(Upgraded::new(connection));
            Body::default()
        } else if let Some(whole) = connection.take_whole_body() {
            self.give_back(destination, connection);
            Body::whole(whole)
        } else {
            Body::new(PooledBody {
                pool: self.clone(),
                destination: destination.clone(),
                connection: Some(connection),
                span: Span::current(),
            })
        };
        head.map(|()| body)
    }
}

struct PooledBody {
    pool: Arc<Pool>,
    destination: Destination,
    /// `None` once the body has ended.
    connection: Option<Box<Connection>>,
    /// The request's span.
    span: Span,
}

impl http_body::Body for PooledBody {
    type Data = Bytes;
    type Error = BodyError;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> FramePoll {
        let Some(connection) = &mut self.connection else {
            return Poll::Ready(None);
        };
        let frame = ready!(connection.poll_frame(cx));
        if let Some(connection) = (self.connection).take_if(|open| open.has_body_ended()) {
            self.span
                .in_scope(|| self.pool.give_back(&self.destination, connection));
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.connection.is_none()
    }

    fn size_hint(&self) -> SizeHint {
        (self.connection.as_ref()).map_or(SizeHint::with_exact(0), |open| open.body_size())
    }
}
