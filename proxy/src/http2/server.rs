//! Serves a client's HTTP/2 connection.

use std::future::poll_fn;
use std::sync::Arc;

use h2::server::{Builder, SendResponse};
use h2::{RecvStream, SendStream};
use http::{HeaderMap, Method, Request, Response, StatusCode, Version};
use http_body::Body as _;
use parking_lot::Mutex;

use super::flow::{self, Piece, Received};
use super::gate::Gate;
use super::linger::Lingering;
use crate::body::Body;
use crate::config::Limits;
use crate::exchange;
use crate::failure::{Failure, HangUp};
use crate::interim::{Interim, expects_continue};
use crate::link::Link;
use crate::stream::Stream;

/// `h2` queues interim responses without back-pressure.
const MOST_INTERIM: u16 = 1000;

pub(crate) async fn serve(link: Arc<Link>, stream: Stream) {
    let limits = &link.proxy.config.limits;
    let (refusing, limit) = (link.clone(), limits.head_timeout);
    let gate = Gate::new(stream, limit, move || {
        refusing.log_refusal(&Failure::slow_head(limit));
    });
    let handshake = Builder::new()
        .initial_window_size(super::STREAM_WINDOW)
        .initial_connection_window_size(super::CONNECTION_WINDOW)
        .max_concurrent_streams(super::MOST_STREAMS)
        // A page that is left cancels all its requests at once.
        .max_pending_accept_reset_streams(super::MOST_STREAMS as usize)
        .max_header_list_size(super::header_list_size(limits))
        .handshake(gate);
    let Ok(mut connection) = handshake.await else {
        return;
    };
    while let Some(Ok((request, stream))) = connection.accept().await {
        tokio::spawn(answer(link.clone(), request, Responder::new(stream)));
    }
}

/// A stream's outgoing half before the final response.
#[derive(Clone)]
pub(crate) struct Responder(Arc<Mutex<Unanswered>>);

struct Unanswered {
    stream: SendResponse<Piece>,
    interim_left: u16,
}

impl Responder {
    fn new(stream: SendResponse<Piece>) -> Self {
        Self(Arc::new(Mutex::new(Unanswered {
            stream,
            interim_left: MOST_INTERIM,
        })))
    }

    pub(crate) fn send_interim(&self, status: StatusCode, mut headers: HeaderMap) {
        super::remove_connection_fields(&mut headers);
        let mut response = Response::new(());
        (*response.status_mut(), *response.headers_mut()) = (status, headers);
        let mut unanswered = self.0.lock();
        if unanswered.interim_left > 0 {
            unanswered.interim_left -= 1;
            // This fails only once it is too late to matter.
            let _ = unanswered.stream.send_informational(response);
        }
    }

    fn send_final(
        &self,
        response: Response<()>,
        ends: bool,
    ) -> Result<SendStream<Piece>, h2::Error> {
        let mut unanswered = self.0.lock();
        // `h2` would send a late `100 Continue` too, which breaks the stream.
        unanswered.interim_left = 0;
        unanswered.stream.send_response(response, ends)
    }
}

async fn answer(
    link: Arc<Link>,
    request: Request<RecvStream>,
    responder: Responder,
) -> Result<(), h2::Error> {
    let is_head = request.method() == Method::HEAD;
    let answer = match check_limits(request.headers(), &link.proxy.config.limits) {
        Err(failure) => {
            link.log_refusal(&failure);
            Ok(failure.response())
        }
        Ok(()) => tokio::select! {
            biased;
            response = exchange::handle(link, receive(request, &responder), Interim::Http2(responder.clone())) => response,
            _ = poll_fn(|cx| responder.0.lock().stream.poll_reset(cx)) => return Ok(()),
        },
    };
    let (mut head, body) = match answer {
        Ok(response) => response.into_parts(),
        Err(hang_up) => {
            // Neither invites the client to try again, as REFUSED_STREAM would.
            let reason = if hang_up == HangUp::Reset {
                h2::Reason::INTERNAL_ERROR
            } else {
                h2::Reason::CANCEL
            };
            responder.0.lock().stream.send_reset(reason);
            return Ok(());
        }
    };
    head.version = Version::HTTP_2;
    super::remove_connection_fields(&mut head.headers);
    let ends = is_head || body.is_end_stream();
    let stream = responder.send_final(Response::from_parts(head, ()), ends)?;
    if ends {
        Ok(())
    } else {
        flow::send(stream, body).await
    }
}

fn check_limits(headers: &HeaderMap, limits: &Limits) -> Result<(), Failure> {
    if headers.len() > limits.header_fields {
        return Err(Failure::too_many_fields(limits.header_fields));
    }
    if super::header_size(headers) > limits.header_size {
        return Err(Failure::large_head(limits.header_size));
    }
    Ok(())
}

fn receive(request: Request<RecvStream>, responder: &Responder) -> Request<Body> {
    let on_first_read = expects_continue(request.headers()).then(|| {
        let responder = responder.clone();
        move || responder.send_interim(StatusCode::CONTINUE, HeaderMap::new())
    });
    request.map(|stream| {
        if stream.is_end_stream() {
            return Body::default();
        }
        let has_begun = on_first_read.is_none();
        Body::new(Lingering::new(
            Body::new(Received {
                stream,
                on_first_read,
                _alive: (),
            }),
            has_begun,
        ))
    })
}
