//! Makes the response: one module for each source.

mod blocked;
mod callback;
pub(crate) mod cors;
mod file;
mod forward;
mod inline;
mod range;
mod static_dir;
mod transform;

use http::header::{CACHE_CONTROL, CONTENT_LENGTH, TRANSFER_ENCODING};
use http::{HeaderValue, Method, Response, StatusCode};
use http_body::Body as _;
use mock_asap_rules::{Respond, Source};

use crate::body::Body;
use crate::callback::Attachments;
use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::fields;
use crate::matching::Match;
use crate::table::Mounted;
use crate::usage::Usage;

type Answer = Result<Response<Body>, Failure>;

/// One `respond` to follow: a stub's own, or the one that its callback chose.
struct Plan<'a> {
    stub: &'a Mounted,
    usage: &'a Usage,
    respond: &'a Respond,
    attachments: &'a Attachments,
}

impl<'a> Plan<'a> {
    fn of(stub: &'a Mounted, usage: &'a Usage) -> Self {
        Self {
            stub,
            usage,
            respond: &stub.stub.respond,
            attachments: &stub.attachments,
        }
    }

    /// Waits for `work`, unless the stub is removed or its scope reset first.
    async fn unless_over<T>(&self, work: impl Future<Output = T>) -> Result<T, Failure> {
        tokio::select! {
            biased;
            done = work => Ok(done),
            () = self.usage.over.cancelled() => Err(Cause::Withdrawn.because(format!("{} was removed or reset while the request waited for it", self.stub))),
        }
    }
}

pub(crate) async fn respond(exchange: &mut Exchange, matched: &Match) -> Answer {
    match matched {
        Match::Stub(hit) => follow(exchange, &Plan::of(&hit.stub, &hit.usage), None).await,
        Match::Preflight(stub) => Box::pin(preflight(exchange, stub)).await,
        Match::Nothing => unmatched(exchange).await,
    }
}

async fn unmatched(exchange: &mut Exchange) -> Answer {
    match exchange.link.proxy.config.block_unmatched {
        true => Err(Box::pin(blocked::explain(exchange)).await),
        false => Box::pin(forward::respond(exchange, None)).await,
    }
}

async fn preflight(exchange: &mut Exchange, stub: &Mounted) -> Answer {
    let usage = exchange.scope.usage_in(&exchange.epoch, stub);
    let plan = Plan::of(stub, &usage);
    match &plan.respond.source {
        Source::Forward(rule) => forward::respond(exchange, Some(rule)).await,
        Source::Callback(name) => callback::screen_preflight(exchange, &plan, name).await,
        _ => Ok(cors::answer_preflight(exchange)),
    }
}

/// `stream` takes the place of an inline body.
async fn follow(exchange: &mut Exchange, plan: &Plan<'_>, stream: Option<Body>) -> Answer {
    let respond = plan.respond;
    let is_local = !matches!(respond.source, Source::Forward(_) | Source::Callback(_));
    if is_local {
        exchange.discard_body().await;
    }
    let mut response = match &respond.source {
        Source::Inline(inline) => inline::respond(inline).map(|body| stream.unwrap_or(body)),
        Source::File(path) => Box::pin(file::respond(exchange, plan, path.clone())).await?,
        Source::Static(folder) => Box::pin(static_dir::respond(exchange, plan, folder)).await?,
        Source::Forward(rule) => Box::pin(transform::respond(exchange, plan, rule)).await?,
        Source::Callback(name) => Box::pin(callback::respond(exchange, plan, name)).await?,
    };
    if is_local {
        state_length(&mut response);
        forbid_caching(&mut response);
    }
    override_status(exchange, respond, &mut response);
    fields::apply(&respond.headers, response.headers_mut());
    if is_local && respond.cors && exchange.head.headers.contains_key(http::header::ORIGIN) {
        cors::allow(exchange, &mut response);
        // The stub's own word on CORS is the last.
        fields::apply(&respond.headers, response.headers_mut());
    }
    Ok(response)
}

fn state_length(response: &mut Response<Body>) {
    if let Some(length) = response.body().size_hint().exact() {
        response.headers_mut().insert(CONTENT_LENGTH, length.into());
    }
}

/// A browser that kept a mocked response would go on showing it after a reset.
fn forbid_caching(response: &mut Response<Body>) {
    response
        .headers_mut()
        .insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
}

fn override_status(exchange: &Exchange, respond: &Respond, response: &mut Response<Body>) {
    let was = response.status();
    let Some(status) = respond
        .status
        .filter(|status| *status != was && was != StatusCode::SWITCHING_PROTOCOLS)
    else {
        return;
    };
    *response.status_mut() = status;
    response
        .extensions_mut()
        .remove::<hyper::ext::ReasonPhrase>();
    let has_no_body = |status| matches!(status, StatusCode::NO_CONTENT | StatusCode::NOT_MODIFIED);
    if has_no_body(status) || (has_no_body(was) && exchange.head.method != Method::HEAD) {
        *response.body_mut() = Body::default();
        fields::remove_where(response.headers_mut(), |name| {
            name == CONTENT_LENGTH || name == TRANSFER_ENCODING
        });
    }
}
