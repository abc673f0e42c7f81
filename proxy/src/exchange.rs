//! One request's path, from its head to the head of its response.

mod report;

use std::fmt::Display;
use std::future::ready;
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use bytes::Bytes;
use futures_util::future::BoxFuture;
use http::{Method, Request, Response, request};
use http_body::Body as _;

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
    /// The same moment by the wall clock.
    time: SystemTime,
    recording: Option<Recording>,
}

type Handled = Result<Response<Body>, HangUp>;

/// Each kind of request gets a future of its own size: the usual one is then cheap to move.
pub(crate) fn handle(
    link: Arc<Link>,
    request: Request<Body>,
    interim: Interim,
) -> BoxFuture<'static, Handled> {
    let (head, body) = request.into_parts();
    let refuse = |failure: Failure| {
        link.log_refusal(&failure);
        Box::pin(ready(Ok(failure.response())))
    };
    let scope = match scope::enter(&link, &head.headers) {
        Ok(scope) => scope,
        Err(failure) => return refuse(failure),
    };
    if head.method == Method::CONNECT {
        return Box::pin(async move {
            let answer = connect::answer(&link, &scope, &head.uri, head.version).await;
            Ok(answer.unwrap_or_else(|failure| failure.response()))
        });
    }
    let target = match Target::of(&head, &link) {
        Ok(target) => target,
        Err(failure) => return refuse(failure),
    };
    if !control::has_its_path(&target) {
        return Exchange::new(link, scope, head, target, body, interim).run();
    }
    Box::pin(async move {
        if control::is_addressed(&link, &target).await {
            return Ok(control::call(&link, &target, Request::from_parts(head, body)).await);
        }
        let exchange = Exchange::new(link, scope, head, target, body, interim);
        exchange.run().await
    })
}

impl Exchange {
    pub(crate) fn new(
        link: Arc<Link>,
        scope: Presence,
        head: request::Parts,
        target: Target,
        body: Body,
        interim: Interim,
    ) -> Box<Self> {
        let epoch = scope.epoch();
        let (held, refused_by, stub, recording) = (None, Vec::new(), None, None);
        Box::new(Self {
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
            time: SystemTime::now(),
            recording,
        })
    }

    fn run(mut self: Box<Self>) -> BoxFuture<'static, Handled> {
        Box::pin(async move { self.answer().await })
    }

    async fn answer(&mut self) -> Handled {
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
        if !self.body.is_end_stream() {
            let wait_for = self.link.proxy.config.limits.body_size;
            Box::pin(body::discard(std::mem::take(&mut self.body), wait_for)).await;
        }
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
