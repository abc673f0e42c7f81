//! Makes the response: one module for each source.

mod blocked;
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
use crate::exchange::Exchange;
use crate::failure::Failure;
use crate::fields;
use crate::matching::Match;
use crate::table::Mounted;

type Answer = Result<Response<Body>, Failure>;

pub(crate) async fn respond(exchange: &mut Exchange, matched: &Match) -> Answer {
    match matched {
        Match::Stub(stub) => from_stub(exchange, stub).await,
        Match::Preflight(stub) => match &stub.stub().respond.source {
            Source::Forward(rule) => Box::pin(forward::respond(exchange, Some(rule))).await,
            _ => Ok(cors::answer_preflight(exchange)),
        },
        Match::Nothing if exchange.link.proxy.config.block_unmatched => {
            Err(blocked::explain(exchange))
        }
        Match::Nothing => Box::pin(forward::respond(exchange, None)).await,
    }
}

async fn from_stub(exchange: &mut Exchange, stub: &std::sync::Arc<Mounted>) -> Answer {
    let respond = &stub.stub().respond;
    let is_local = !matches!(respond.source, Source::Forward(_));
    if is_local {
        exchange.discard_body().await;
    }
    let mut response = match &respond.source {
        Source::Inline(inline) => inline::respond(inline),
        Source::File(path) => Box::pin(file::respond(exchange, stub, path.clone())).await?,
        Source::Static(folder) => Box::pin(static_dir::respond(exchange, stub, folder)).await?,
        Source::Forward(rule) => Box::pin(transform::respond(exchange, stub, rule)).await?,
    };
    if is_local {
        state_length(&mut response);
        forbid_caching(&mut response);
    }
    override_status(exchange, respond, &mut response);
    fields::apply(&respond.headers, response.headers_mut());
    if is_local && respond.cors {
        cors::allow(exchange, &mut response);
        // The stub's own word on CORS is the last.
        if exchange.head.headers.contains_key(http::header::ORIGIN) {
            fields::apply(&respond.headers, response.headers_mut());
        }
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
