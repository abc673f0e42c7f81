//! One request's path, from its head to the head of its response.

use std::fmt::Display;
use std::sync::Arc;
use std::time::Instant;

use bytes::Bytes;
use http::{Method, Request, Response, request};

use crate::body::{self, Body};
use crate::failure::Failure;
use crate::interim::{Interim, expects_continue};
use crate::link::Link;
use crate::log::{Line, Outcome, RequestLine};
use crate::matching::{self, Match};
use crate::target::Target;
use crate::unwrap::connect;
use crate::{control, respond};

/// A request under way.
pub(crate) struct Exchange {
    pub(crate) link: Arc<Link>,
    pub(crate) head: request::Parts,
    pub(crate) target: Target,
    /// The body as the client sent it, from its start, until a responder takes it.
    pub(crate) body: Body,
    /// The body without its content coding, once a stub has needed it.
    pub(crate) held: Option<Bytes>,
    pub(crate) interim: Interim,
}

pub(crate) async fn handle(
    link: Arc<Link>,
    request: Request<Body>,
    interim: Interim,
) -> Response<Body> {
    let started = Instant::now();
    let (head, body) = request.into_parts();
    if head.method == Method::CONNECT {
        return Box::pin(connect::answer(&link, &head.uri, head.version))
            .await
            .unwrap_or_else(|failure| failure.response());
    }
    let target = match Target::of(&head, &link) {
        Ok(target) => target,
        Err(failure) => {
            link.proxy.config.log.warn(format_args!(
                "refused a request from {}: {}",
                link.peer,
                failure.summary()
            ));
            return failure.response();
        }
    };
    if control::is_addressed(&link, &target).await {
        return Box::pin(control::call(
            &link,
            &target,
            Request::from_parts(head, body),
        ))
        .await;
    }

    let mut exchange = Exchange {
        link,
        head,
        target,
        body,
        held: None,
        interim,
    };
    let (matched, answer) = match matching::find(&mut exchange).await {
        Ok(matched) => {
            let answer = respond::respond(&mut exchange, &matched).await;
            (matched, answer)
        }
        Err(failure) => (Match::Nothing, Err(failure)),
    };
    exchange.report(&matched, &answer, started);
    match answer {
        Ok(response) => response,
        Err(failure) => exchange.fail(&failure).await,
    }
}

impl Exchange {
    /// The request as stubs see it.
    pub(crate) fn view(&self) -> mock_asap_rules::Request<'_> {
        let view =
            mock_asap_rules::Request::new(&self.head.method, &self.target.url, &self.head.headers);
        match &self.held {
            Some(body) => view.with_body(body, self.link.proxy.config.limits.json_depth),
            None => view,
        }
    }

    /// Reads an upload that goes nowhere.
    pub(crate) async fn discard_body(&mut self) {
        body::discard(
            std::mem::take(&mut self.body),
            self.link.proxy.config.limits.body_size,
        )
        .await;
    }

    pub(crate) fn warn(&self, message: impl Display) {
        self.link.proxy.config.log.warn(format_args!(
            "{} {}: {message}",
            self.head.method, self.target.url
        ));
    }

    async fn fail(&mut self, failure: &Failure) -> Response<Body> {
        // A client that is waiting to be asked for its upload is spared it.
        if !expects_continue(&self.head.headers) {
            body::discard(std::mem::take(&mut self.body), 0).await;
        }
        let mut response = failure.response();
        respond::cors::allow(self, &mut response);
        response
    }

    fn report(&self, matched: &Match, answer: &Result<Response<Body>, Failure>, started: Instant) {
        let (stub, outcome) = match matched {
            Match::Stub(stub) => (Some(&**stub), Outcome::Stubbed),
            Match::Preflight(stub) => (Some(&**stub), Outcome::Preflight),
            Match::Nothing => (None, Outcome::Passed),
        };
        let failure = answer.as_ref().err();
        self.link
            .proxy
            .config
            .log
            .write(&Line::Request(RequestLine {
                method: self.head.method.as_str(),
                url: self.target.url.as_str(),
                status: Some(
                    answer
                        .as_ref()
                        .map_or_else(Failure::status, Response::status)
                        .as_u16(),
                ),
                outcome: failure.map_or(outcome, Failure::outcome),
                stub,
                error: failure.map(Failure::summary),
                elapsed: started.elapsed(),
            }));
    }
}
