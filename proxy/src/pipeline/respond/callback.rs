//! `callback`: whatever test code decides.

mod streamed_body;

use http::Method;
use mock_asap_rules::{Respond, Source};

use super::forward;
use crate::error::ProxyError;
use crate::pipeline::plan::Plan;
use crate::pipeline::{Exchange, ResponseResult, cors};
use crate::stubs::callback::{CallbackError, CallbackResponse, Decision, catch_panic};

pub(super) async fn respond(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    name: &str,
) -> ResponseResult {
    let Some(mut response) = call(exchange, plan, name, None).await? else {
        exchange.mark_passed();
        return super::unmatched(exchange).await;
    };
    let stream = response
        .stream
        .take()
        .map(|body| streamed_body::watch(body, exchange, plan, name));
    super::follow_nested(
        exchange,
        plan,
        &response.respond,
        &response.attachments,
        stream,
    )
    .await
}

/// Answers a preflight according to the response that the actual request would get.
pub(super) async fn preflight(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    name: &str,
) -> ResponseResult {
    if plan.forces_cors
        || !plan
            .find_callback(exchange, name)
            .is_some_and(|callback| callback.handles_preflights(name))
    {
        return Ok(cors::preflight_response(exchange));
    }
    let requested_method = cors::requested_method(exchange);
    match call(exchange, plan, name, requested_method)
        .await?
        .map(|response| response.respond)
    {
        Some(Respond {
            source: Source::Forward(rule),
            forces_cors: false,
            ..
        }) => forward::preflight(exchange, &rule).await,
        Some(respond) if respond.cors => Ok(cors::preflight_response(exchange)),
        _ => {
            exchange.mark_passed();
            super::unmatched(exchange).await
        }
    }
}

/// `None` if the callback passes the request on.
async fn call(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    name: &str,
    requested_method: Option<Method>,
) -> Result<Option<Box<CallbackResponse>>, ProxyError> {
    let decision = match plan.find_callback(exchange, name) {
        None => Err(CallbackError::NoPeer),
        Some(callback) => {
            let request = exchange.for_callback(plan.stub, requested_method);
            plan.while_stub_is_active(catch_panic(|| callback.respond(name, request)))
                .await?
        }
    };
    let response = decision.and_then(|decision| match decision {
        Decision::Pass => Ok(None),
        Decision::Respond(response) if matches!(response.respond.source, Source::Callback(_)) => {
            Err(CallbackError::Nested)
        }
        Decision::Respond(response) => Ok(Some(response)),
    });
    response
        .map_err(|error| error.into_proxy_error(&plan.describe_callback(name), exchange.limits()))
}
