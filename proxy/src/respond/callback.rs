//! `callback`: whatever test code decides.

mod watched;

use std::sync::Arc;

use http::Method;
use mock_asap_rules::{Respond, Source};

use super::{Answer, Plan, cors, forward};
use crate::callback::{Callback, CallbackError, Chosen, Question, Reply, contain};
use crate::exchange::Exchange;
use crate::failure::Failure;
use crate::log::Outcome;

pub(super) async fn respond(exchange: &mut Exchange, plan: &Plan<'_>, name: &str) -> Answer {
    let Some(mut chosen) = ask(exchange, plan, name, None).await? else {
        exchange.outcome = Outcome::Passed;
        return super::unmatched(exchange).await;
    };
    let stream = chosen
        .stream
        .take()
        .map(|body| watched::watch(body, exchange, plan, name));
    super::follow_nested(exchange, plan, &chosen.respond, &chosen.attachments, stream).await
}

/// A preflight gets what suits the response that the announced request would get.
pub(super) async fn screen_preflight(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    name: &str,
) -> Answer {
    if !find(exchange, plan, name).is_some_and(|callback| callback.screens_preflights(name)) {
        return Ok(cors::answer_preflight(exchange));
    }
    let announced = cors::announced_method(exchange);
    match ask(exchange, plan, name, announced)
        .await?
        .map(|chosen| chosen.respond)
    {
        Some(Respond {
            source: Source::Forward(rule),
            ..
        }) => forward::respond(exchange, Some(&rule)).await,
        Some(respond) if respond.cors => Ok(cors::answer_preflight(exchange)),
        _ => {
            exchange.outcome = Outcome::Passed;
            super::unmatched(exchange).await
        }
    }
}

/// `None` if the callback passes the request on.
async fn ask(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    name: &str,
    announced: Option<Method>,
) -> Result<Option<Box<Chosen>>, Failure> {
    let reply = match find(exchange, plan, name) {
        None => Err(CallbackError::Lost),
        Some(callback) => {
            let asking = contain(|| {
                callback.respond(
                    name,
                    Question {
                        exchange,
                        stub: plan.stub,
                        announced,
                    },
                )
            });
            plan.unless_over(asking)
                .await?
                .unwrap_or_else(|panic| Err(CallbackError::Failed(panic)))
        }
    };
    let chosen = reply.and_then(|reply| match reply {
        Reply::Pass => Ok(None),
        Reply::Respond(chosen) if matches!(chosen.respond.source, Source::Callback(_)) => Err(
            CallbackError::Failed("it answered with another callback".into()),
        ),
        Reply::Respond(chosen) => Ok(Some(chosen)),
    });
    chosen.map_err(|error| error.into_failure(name, plan, &exchange.link.proxy.config.limits))
}

pub(super) fn find(exchange: &Exchange, plan: &Plan<'_>, name: &str) -> Option<Arc<dyn Callback>> {
    let own = plan.own_callback(name).cloned();
    own.or_else(|| exchange.scope.peer(name))
}
