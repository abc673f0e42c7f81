//! Makes the response: one module for each source.

mod backdoor;
mod blocked;
mod callback;
mod charset;
mod feed;
mod file;
mod forward;
mod inline;
mod modifiers;
mod script_player;
mod sse;
mod static_dir;
mod template;
mod transform;
mod websocket;

use futures_util::future::BoxFuture;
use http::Response;
use mock_asap_rules::{Rendered, Respond, Source};

use super::admission::Admission;
use super::matched::Match;
use super::plan::Plan;
use super::{Exchange, ResponseResult, cors, shape};
use crate::body::Body;
use crate::error::{ErrorKind, ProxyError};
use crate::protocol::websocket::add_upgrade_headers;
use crate::stubs::callback::Attachments;
use crate::stubs::push::PushReceiver;

/// A callback may choose a backdoor, whose response may be a callback again.
const MAX_NESTING: u8 = 4;

// The futures of rarer paths are boxed here, so that the future of a plain stub stays small.
pub(super) async fn respond(
    exchange: &mut Exchange,
    matched: &Match,
    admission: Admission,
) -> ResponseResult {
    match matched {
        Match::Stub(hit) => follow(exchange, &Plan::of(hit), admission, None).await,
        Match::Preflight(hit) => Box::pin(preflight(exchange, &Plan::of(hit))).await,
        // `batch` takes a batch apart before it gets here.
        Match::Nothing | Match::Batch(_) => unmatched(exchange).await,
        Match::Failed(error) => Err(error.clone()),
    }
}

/// The response for one of the proxy's own errors.
pub(super) async fn error_response(exchange: &mut Exchange, error: &ProxyError) -> Response<Body> {
    let max_awaited_bytes = exchange.limits().journal_body;
    let request = exchange.request_mut();
    request.discard_unwanted_body(max_awaited_bytes).await;
    let mut response = error.response();
    if error.kind == ErrorKind::UpgradeRequired {
        add_upgrade_headers(exchange.head().version, response.headers_mut());
    }
    if exchange.allows_cors() {
        cors::add_headers(&exchange.proxy().config, exchange.request(), &mut response);
    }
    response
}

async fn unmatched(exchange: &mut Exchange) -> ResponseResult {
    let (host, port) = (exchange.request().target()).endpoint(&exchange.connection().info);
    match exchange.proxy().blocks(exchange.scope(), host, port) {
        true => Err(Box::pin(blocked::explain(exchange)).await),
        false => Box::pin(forward::respond(exchange, None)).await,
    }
}

async fn preflight(exchange: &mut Exchange, plan: &Plan<'_>) -> ResponseResult {
    match &plan.respond.source {
        Source::Forward(rule) if !plan.forces_cors => forward::preflight(exchange, rule).await,
        Source::Callback(name) => callback::preflight(exchange, plan, name).await,
        _ => Ok(cors::preflight_response(exchange)),
    }
}

/// Waits for the request's turn, makes the response, and shapes it. `body_override` is a body that
/// a callback streams, which replaces the inline one.
async fn follow(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    mut admission: Admission,
    body_override: Option<Body>,
) -> ResponseResult {
    let pushes = admission.take_pushes();
    let Some(shape) = &plan.respond.shape else {
        return make(exchange, plan, body_override, pushes).await;
    };
    Box::pin(async {
        let admitted = admission.wait(exchange, plan, shape).await?;
        match make(exchange, plan, body_override, pushes).await {
            // The 404 for a missing file is the stub's own response, so it is shaped too.
            Err(error) if error.kind != ErrorKind::MissingFile => Err(error),
            result => shape::apply(exchange, plan, shape, admitted, result).await,
        }
    })
    .await
}

/// Follows the `respond` that a callback or a backdoor chose. The stub's modifiers still apply.
fn follow_nested<'a>(
    exchange: &'a mut Exchange,
    outer: &Plan<'a>,
    respond: &'a Respond,
    attachments: &'a Attachments,
    body_override: Option<Body>,
) -> BoxFuture<'a, ResponseResult> {
    let plan = Plan {
        respond,
        attachments,
        depth: outer.depth + 1,
        cors: outer.cors && respond.cors,
        forces_cors: outer.forces_cors || respond.forces_cors,
        ..*outer
    };
    Box::pin(async move {
        if plan.depth > MAX_NESTING {
            return Err(ErrorKind::CallbackFailed.with_message(format!(
                "the callbacks of {} keep handing the request to one another",
                plan.stub
            )));
        }
        follow(exchange, &plan, Admission::default(), body_override).await
    })
}

/// Gets the response from its source, and applies the modifiers to it.
async fn make(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    body_override: Option<Body>,
    pushes: Option<PushReceiver>,
) -> ResponseResult {
    let respond = plan.respond;
    exchange.set_allows_cors(plan.cors);
    let rendered = match &respond.templates {
        Some(templates) => Box::pin(template::render(exchange, plan, templates)).await?,
        None => Rendered::default(),
    };
    let body_override = body_override.or_else(|| rendered.body.map(Body::whole));
    let mut response = match &respond.source {
        Source::Inline(inline) => inline::respond(inline).map(|body| body_override.unwrap_or(body)),
        Source::File(path) => Box::pin(file::respond(exchange, plan, path.clone())).await?,
        Source::Static(folder) => {
            let name = rendered.file_name;
            Box::pin(static_dir::respond(exchange, plan, folder, name)).await?
        }
        Source::Forward(rule) => Box::pin(transform::respond(exchange, plan, rule)).await?,
        Source::Sse(rule) => sse::respond(exchange, plan, rule, pushes),
        Source::WebSocket(rule) => websocket::respond(exchange, plan, rule, pushes)?,
        Source::Backdoor(rule) => Box::pin(backdoor::respond(exchange, plan, rule)).await?,
        Source::Callback(name) => Box::pin(callback::respond(exchange, plan, name)).await?,
    };
    // `static` may have passed the request through.
    let is_local = is_local(&respond.source) && !exchange.is_forwarded();
    if is_local {
        let max_awaited_bytes = exchange.limits().body_size;
        exchange.request_mut().discard_body(max_awaited_bytes).await;
    }
    modifiers::apply(exchange, plan, is_local, &rendered.headers, &mut response);
    Ok(response)
}

/// Whether the proxy makes the whole response itself. Such a response gets a `Content-Length`,
/// `no-store` and automatic CORS. There is no wildcard arm, so a new source has to choose.
fn is_local(source: &Source) -> bool {
    match source {
        Source::Inline(_) | Source::File(_) | Source::Static(_) | Source::Sse(_) => true,
        // These lead to a real server, or to another `respond`.
        Source::Forward(_) | Source::Callback(_) | Source::Backdoor(_) => false,
        // A handshake has no body, and neither caching nor CORS applies to it.
        Source::WebSocket(_) => false,
    }
}
