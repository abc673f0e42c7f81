//! An HTTP/2 connection to a real server.

use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use h2::Reason;
use h2::client::{Builder, SendRequest};
use http::header::HOST;
use http::uri::{Authority, Scheme};
use http::{Request, Response, Uri, Version, request};
use http_body::Body as _;
use tokio_util::task::AbortOnDropHandle;

use super::flow::{self, Piece, Received};
use crate::body::Body;
use crate::config::Limits;
use crate::failure::{Cause, root_cause};
use crate::fields;
use crate::interim::InterimRelay;
use crate::stream::Stream;
use crate::upstream::{Reached, SendError};

/// A handle on a connection. Each clone beyond the pool's own stands for one request under way.
#[derive(Clone)]
pub(crate) struct Connection {
    sender: SendRequest<Piece>,
    closed: Arc<AtomicBool>,
    users: Arc<()>,
}

impl Connection {
    pub(crate) async fn open(stream: Stream, limits: &Limits) -> Result<Self, h2::Error> {
        let (sender, connection) = Builder::new()
            .initial_window_size(super::STREAM_WINDOW)
            .initial_connection_window_size(super::CONNECTION_WINDOW)
            // Until the server's settings arrive; RFC 9113 recommends that it allow no fewer.
            .initial_max_send_streams(100)
            .max_header_list_size(super::header_list_size(limits))
            .enable_push(false)
            .handshake(stream)
            .await?;
        let closed = Arc::new(AtomicBool::new(false));
        let flag = closed.clone();
        tokio::spawn(async move {
            let _ = connection.await;
            flag.store(true, Ordering::Relaxed);
        });
        Ok(Self {
            sender,
            closed,
            users: Arc::new(()),
        })
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }

    pub(crate) fn requests_under_way(&self) -> usize {
        Arc::strong_count(&self.users) - 1
    }

    pub(crate) fn has_room(&self) -> bool {
        self.requests_under_way()
            < self
                .sender
                .current_max_send_streams()
                .min(super::MOST_STREAMS as usize)
    }

    /// Takes the connection out of use. Requests under way go on.
    fn retire(&self) {
        self.closed.store(true, Ordering::Relaxed);
    }

    pub(crate) async fn send(
        mut self,
        head: request::Parts,
        scheme: Scheme,
        body: Body,
        interim: &InterimRelay,
        limits: &Limits,
    ) -> Result<Response<Body>, SendError> {
        let request = adapt(head, scheme)?;
        let ends = body.is_end_stream();
        let opened = poll_fn(|cx| self.sender.poll_ready(cx))
            .await
            .and_then(|()| self.sender.send_request(request, ends));
        let (mut pending, stream) =
            opened.map_err(|error| self.describe(&error, Reached::Nothing))?;
        // It stops if the request is given up.
        let upload =
            (!ends).then(|| AbortOnDropHandle::new(tokio::spawn(flow::send(stream, body))));

        while let Some(Ok(response)) = poll_fn(|cx| pending.poll_informational(cx)).await {
            interim.pass(response.status(), response.headers());
        }
        let response = pending
            .await
            .map_err(|error| self.describe(&error, Reached::Unknown))?;
        if response.headers().len() > limits.header_fields
            || super::header_size(response.headers()) > limits.header_size
        {
            return Err(SendError::large_head());
        }
        // An upload may outlast the response. From here on it ends with the client's stream.
        drop(upload.map(AbortOnDropHandle::detach));
        Ok(response.map(|stream| {
            Body::new(Received {
                stream,
                on_first_read: None::<fn()>,
                _alive: self.users,
            })
        }))
    }

    fn describe(&self, error: &h2::Error, reached: Reached) -> SendError {
        if error.is_go_away() || error.is_io() {
            self.retire();
        }
        // RFC 9113, section 8.7: these streams are known not to have been processed.
        let unprocessed = error.is_remote()
            && (error.reason() == Some(Reason::REFUSED_STREAM)
                || error.is_go_away() && error.reason() == Some(Reason::NO_ERROR));
        SendError {
            failure: Cause::Terminated.because(format!(
                "ended the HTTP/2 stream before it answered: {}",
                root_cause(error)
            )),
            reached: if error.reason() == Some(Reason::HTTP_1_1_REQUIRED) {
                Reached::WantsHttp1
            } else if unprocessed {
                Reached::Nothing
            } else {
                reached
            },
        }
    }
}

/// Makes a request that came by any version a valid one of HTTP/2: `Host` becomes `:authority`.
fn adapt(mut head: request::Parts, scheme: Scheme) -> Result<Request<()>, SendError> {
    let mut uri = head.uri.into_parts();
    uri.scheme = Some(scheme);
    uri.authority = head
        .headers
        .get(HOST)
        .and_then(|host| Authority::try_from(host.as_bytes()).ok());
    head.uri = Uri::from_parts(uri).map_err(|_| SendError {
        failure: Cause::BadRequest.because("speaks HTTP/2, which needs a valid Host"),
        reached: Reached::Answered,
    })?;
    head.version = Version::HTTP_2;
    fields::remove_where(&mut head.headers, |name| name == HOST);
    super::remove_connection_fields(&mut head.headers);
    Ok(Request::from_parts(head, ()))
}
