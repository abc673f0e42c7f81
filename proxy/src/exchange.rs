//! One request's path, from its head to the head of its response.

mod report;

use std::fmt::Display;
use std::sync::Arc;
use std::time::Instant;

use bytes::Bytes;
use http::{Method, Request, Response, request};

use crate::body::{self, Body};
use crate::callback::Snapshot;
use crate::failure::{Cause, Failure, HangUp};
use crate::interim::{Interim, expects_continue};
use crate::journal::Recording;
use crate::link::Link;
use crate::log::Outcome;
use crate::matching::{self, Match};
use crate::push::Inbox;
use crate::scope::{self, Epoch, Presence};
use crate::shape::Admission;
use crate::table::{Label, Mounted};
use crate::target::Target;
use crate::unwrap::connect;
use crate::{control, respond, websocket};

/// A request under way.
pub(crate) struct Exchange {
    pub(crate) link: Arc<Link>,
    pub(crate) scope: Presence,
    pub(crate) epoch: Arc<Epoch>,
    pub(crate) head: request::Parts,
    pub(crate) target: Target,
    /// The body as the client sent it, from its start, until a responder takes it.
    pub(crate) body: Body,
    /// The body without its content coding, once a stub has needed it.
    pub(crate) held: Option<Bytes>,
    /// The stubs whose closures have said no.
    pub(crate) refused_by: Vec<u64>,
    pub(crate) interim: Interim,
    /// Until the stub's own `respond` takes it.
    pub(crate) admission: Option<Admission>,
    /// Opened before the request is in the journal, so that a test that has seen it can push to it.
    pub(crate) inbox: Option<Inbox>,
    /// Who answers, if nothing fails. `Pending` until it has been matched.
    pub(crate) outcome: Outcome,
    /// False once a stub with `cors: false` has it, which then holds for errors too.
    pub(crate) allows_cors: bool,
    is_reported: bool,
    stub: Option<Arc<Label>>,
    started: Instant,
    recording: Option<Recording>,
}

pub(crate) async fn handle(
    link: Arc<Link>,
    request: Request<Body>,
    interim: Interim,
) -> Result<Response<Body>, HangUp> {
    let (head, body) = request.into_parts();
    let refuse = |failure: Failure| {
        link.proxy.config.log.warn(format_args!(
            "refused a request from {}: {}",
            link.peer,
            failure.summary()
        ));
        Ok(failure.response())
    };
    let scope = match scope::enter(&link, &head.headers) {
        Ok(scope) => scope,
        Err(failure) => return refuse(failure),
    };
    if head.method == Method::CONNECT {
        let answer = Box::pin(connect::answer(&link, &scope, &head.uri, head.version)).await;
        return Ok(answer.unwrap_or_else(|failure| failure.response()));
    }
    let target = match Target::of(&head, &link) {
        Ok(target) => target,
        Err(failure) => return refuse(failure),
    };
    if control::is_addressed(&link, &target).await {
        return Ok(Box::pin(control::call(
            &link,
            &target,
            Request::from_parts(head, body),
        ))
        .await);
    }
    Exchange::new(link, scope, head, target, body, interim)
        .run()
        .await
}

impl Exchange {
    pub(crate) fn new(
        link: Arc<Link>,
        scope: Presence,
        head: request::Parts,
        target: Target,
        body: Body,
        interim: Interim,
    ) -> Self {
        let epoch = scope.epoch();
        let (held, refused_by, stub, recording) = (None, Vec::new(), None, None);
        Self {
            link,
            scope,
            epoch,
            head,
            target,
            body,
            held,
            refused_by,
            interim,
            admission: None,
            inbox: None,
            outcome: Outcome::Pending,
            allows_cors: true,
            is_reported: false,
            stub,
            started: Instant::now(),
            recording,
        }
    }

    async fn run(&mut self) -> Result<Response<Body>, HangUp> {
        let matched = matching::find(self).await;
        self.begin(matched.as_ref().unwrap_or(&Match::Nothing));
        let answer = match matched {
            Ok(matched) => respond::respond(self, &matched).await,
            Err(failure) => Err(failure),
        };
        let (mut response, failure) = match answer {
            Ok(response) => (response, None),
            Err(failure) => match failure.hang_up() {
                None => (Box::pin(self.fail(&failure)).await, Some(failure)),
                Some(hang_up) => {
                    self.report(None, Some(&failure));
                    return Err(hang_up);
                }
            },
        };
        self.report(Some(&mut response), failure.as_ref());
        Ok(response)
    }

    /// The request as stubs see it.
    pub(crate) fn view(&self) -> mock_asap_rules::Request<'_> {
        let view =
            mock_asap_rules::Request::new(&self.head.method, &self.target.url, &self.head.headers);
        match &self.held {
            Some(body) => view.with_body(body, self.link.proxy.config.limits.json_depth),
            None => view,
        }
    }

    /// The request as test code sees it, with its body if that has been read.
    pub(crate) fn snapshot(&self, stub: &Mounted) -> Snapshot {
        Snapshot {
            method: self.head.method.clone(),
            url: self.target.url.clone(),
            headers: self.head.headers.clone(),
            body: self.held.clone().unwrap_or_default(),
            params: stub.stub.when.path_params(&self.view()),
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
            body::discard(
                std::mem::take(&mut self.body),
                self.link.proxy.config.limits.journal_body,
            )
            .await;
        }
        let mut response = failure.response();
        if failure.cause == Cause::NotAHandshake {
            websocket::offer(self.head.version, response.headers_mut());
        }
        if self.allows_cors {
            respond::cors::allow(self, &mut response);
        }
        response
    }
}
