//! Makes the response: one module for each source.

mod backdoor;
mod blocked;
mod callback;
mod charset;
mod feed;
mod file;
mod forward;
mod inline;
mod script_player;
mod sse;
mod static_dir;
mod template;
mod transform;
mod websocket;

use futures_util::future::BoxFuture;
use http::header::{CONTENT_LENGTH, ORIGIN, TRANSFER_ENCODING};
use http::{Method, Response, StatusCode};
use http_body::Body as _;
use mock_asap_rules::{BodyKind, Rendered, Respond, Source};

use super::admission::Admission;
use super::matched::Match;
use super::plan::Plan;
use super::{Exchange, ResponseResult, caching, cors, shape};
use crate::body::Body;
use crate::error::{ErrorKind, ProxyError};
use crate::headers;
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

/// Gets the response from its source, and applies `status`, `headers` and CORS.
async fn make(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    body_override: Option<Body>,
    pushes: Option<PushReceiver>,
) -> ResponseResult {
    let respond = plan.respond;
    let is_local = is_local(&respond.source);
    exchange.set_allows_cors(plan.cors);
    let rendered = match &respond.templates {
        Some(templates) => Box::pin(template::render(exchange, plan, templates)).await?,
        None => Rendered::default(),
    };
    let body_override = body_override.or_else(|| rendered.body.map(Body::whole));
    // A file's template may still need the body.
    if is_local && !respond.renders_file {
        let max_awaited_bytes = exchange.limits().body_size;
        exchange.request_mut().discard_body(max_awaited_bytes).await;
    }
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
    let is_real = exchange.is_forwarded() && response.status() != StatusCode::SWITCHING_PROTOCOLS;
    if is_local {
        set_content_length(exchange.method(), respond, &mut response);
    }
    if is_local || (is_real && caching::must_forbid(exchange.method(), respond)) {
        headers::forbid_caching(response.headers_mut());
    }
    override_status(exchange, respond, &mut response);
    let set_headers = |response: &mut Response<Body>| {
        headers::apply_edits(&respond.headers, response.headers_mut());
        headers::apply_edits(&rendered.headers, response.headers_mut());
    };
    set_headers(&mut response);
    let gets_cors = plan.cors && (is_local || (is_real && plan.forces_cors));
    if gets_cors && exchange.headers().contains_key(ORIGIN) {
        cors::add_headers(&exchange.proxy().config, exchange.request(), &mut response);
        // CORS headers that the stub sets itself win over the automatic ones.
        set_headers(&mut response);
    }
    let kind = match &respond.source {
        // The source's own content type says UTF-8.
        Source::Inline(inline) if inline.keeps_bytes || respond.headers.0.is_empty() => None,
        Source::Inline(inline) => Some(inline.kind),
        _ => response.extensions_mut().remove::<BodyKind>(),
    };
    if let Some(kind) = kind {
        charset::encode(kind, &mut response);
    }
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

/// A stub with no body may tell a HEAD request the length of the body that a GET would get.
fn set_content_length(method: &Method, respond: &Respond, response: &mut Response<Body>) {
    let stated = || headers::parse_digits(respond.headers.first(&CONTENT_LENGTH)?.as_bytes());
    let length = match response.body().size_hint().exact() {
        Some(0) if method == Method::HEAD => stated().or(Some(0)),
        length => length,
    };
    if let Some(length) = length {
        response.headers_mut().insert(CONTENT_LENGTH, length.into());
    }
}

fn override_status(exchange: &Exchange, respond: &Respond, response: &mut Response<Body>) {
    let original = response.status();
    let Some(status) = respond
        .status
        .filter(|status| *status != original && original != StatusCode::SWITCHING_PROTOCOLS)
    else {
        return;
    };
    *response.status_mut() = status;
    response
        .extensions_mut()
        .remove::<hyper::ext::ReasonPhrase>();
    let has_no_body = |status| matches!(status, StatusCode::NO_CONTENT | StatusCode::NOT_MODIFIED);
    if has_no_body(status) || (has_no_body(original) && exchange.method() != Method::HEAD) {
        *response.body_mut() = Body::default();
        headers::remove_where(response.headers_mut(), |name| {
            name == CONTENT_LENGTH || name == TRANSFER_ENCODING
        });
    }
}
