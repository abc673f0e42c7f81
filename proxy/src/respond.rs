//! Makes the response: one module for each source.

mod backdoor;
mod blocked;
mod callback;
pub(crate) mod cors;
mod feed;
mod file;
mod forward;
mod inline;
mod plan;
mod playlist;
mod range;
mod sse;
mod static_dir;
mod template;
mod transform;
mod websocket;

use futures_util::future::BoxFuture;
use http::header::{CACHE_CONTROL, CONTENT_LENGTH, TRANSFER_ENCODING};
use http::{HeaderValue, Method, Response, StatusCode};
use http_body::Body as _;
use mock_asap_rules::{Rendered, Respond, Source};

pub(crate) use self::plan::Plan;
use crate::body::Body;
use crate::callback::Attachments;
use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::fields;
use crate::matching::Match;

type Answer = Result<Response<Body>, Failure>;

/// A callback may choose a backdoor, whose answer may be a callback.
const DEEPEST_CHOICE: u8 = 4;

pub(crate) async fn respond(exchange: &mut Exchange, matched: &Match) -> Answer {
    match matched {
        Match::Stub(hit) => follow(exchange, &Plan::of(hit), None).await,
        Match::Preflight(hit) => Box::pin(preflight(exchange, &Plan::of(hit))).await,
        Match::Nothing => unmatched(exchange).await,
    }
}

async fn unmatched(exchange: &mut Exchange) -> Answer {
    match exchange.link.proxy.config.block_unmatched {
        true => Err(Box::pin(blocked::explain(exchange)).await),
        false => Box::pin(forward::respond(exchange, None)).await,
    }
}

async fn preflight(exchange: &mut Exchange, plan: &Plan<'_>) -> Answer {
    match &plan.respond.source {
        Source::Forward(rule) => forward::respond(exchange, Some(rule)).await,
        Source::Callback(name) => callback::screen_preflight(exchange, plan, name).await,
        _ => Ok(cors::answer_preflight(exchange)),
    }
}

/// `stream` takes the place of an inline body.
async fn follow(exchange: &mut Exchange, plan: &Plan<'_>, stream: Option<Body>) -> Answer {
    let Some(shape) = &plan.respond.shape else {
        return make(exchange, plan, stream).await;
    };
    Box::pin(async {
        let admission = exchange
            .admission
            .take()
            .unwrap_or_default()
            .complete(exchange, plan, shape)
            .await?;
        match make(exchange, plan, stream).await {
            // A missing file's 404 is the source's own answer, and waits like any other.
            Err(failure) if failure.cause != Cause::MissingFile => Err(failure),
            answer => admission.shape(exchange, plan, shape, answer).await,
        }
    })
    .await
}

/// Follows the `respond` that a callback or a backdoor chose. The stub's own modifiers then apply too.
fn follow_nested<'a>(
    exchange: &'a mut Exchange,
    outer: &Plan<'a>,
    respond: &'a Respond,
    attachments: &'a Attachments,
    stream: Option<Body>,
) -> BoxFuture<'a, Answer> {
    let plan = Plan {
        respond,
        attachments,
        depth: outer.depth + 1,
        cors: outer.cors && respond.cors,
        ..*outer
    };
    Box::pin(async move {
        if plan.depth > DEEPEST_CHOICE {
            return Err(Cause::CallbackFailed.because(format!(
                "the callbacks of {} keep handing the request to one another",
                plan.stub
            )));
        }
        follow(exchange, &plan, stream).await
    })
}

async fn make(exchange: &mut Exchange, plan: &Plan<'_>, stream: Option<Body>) -> Answer {
    let respond = plan.respond;
    exchange.allows_cors = plan.cors;
    // A handshake has no body, and takes no part in caching or CORS.
    let is_local = !matches!(
        respond.source,
        Source::Forward(_) | Source::Callback(_) | Source::Backdoor(_) | Source::WebSocket(_)
    );
    let rendered = match &respond.templates {
        Some(templates) => Box::pin(template::render(exchange, plan, templates)).await?,
        None => Rendered::default(),
    };
    let stream = stream.or_else(|| rendered.body.map(Body::whole));
    if is_local {
        exchange.discard_body().await;
    }
    let mut response = match &respond.source {
        Source::Inline(inline) => inline::respond(inline).map(|body| stream.unwrap_or(body)),
        Source::File(path) => Box::pin(file::respond(exchange, plan, path.clone())).await?,
        Source::Static(folder) => Box::pin(static_dir::respond(exchange, plan, folder)).await?,
        Source::Forward(rule) => Box::pin(transform::respond(exchange, plan, rule)).await?,
        Source::Sse(rule) => sse::respond(exchange, plan, rule),
        Source::WebSocket(rule) => websocket::respond(exchange, plan, rule)?,
        Source::Backdoor(rule) => Box::pin(backdoor::respond(exchange, plan, rule)).await?,
        Source::Callback(name) => Box::pin(callback::respond(exchange, plan, name)).await?,
    };
    if is_local {
        state_length(&mut response);
        forbid_caching(&mut response);
    }
    override_status(exchange, respond, &mut response);
    let set_headers = |response: &mut Response<Body>| {
        fields::apply(&respond.headers, response.headers_mut());
        fields::apply(&rendered.headers, response.headers_mut());
    };
    set_headers(&mut response);
    if is_local && plan.cors && exchange.head.headers.contains_key(http::header::ORIGIN) {
        cors::allow(exchange, &mut response);
        // The stub's own word on CORS is the last.
        set_headers(&mut response);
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
