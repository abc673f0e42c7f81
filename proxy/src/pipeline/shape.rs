//! Changes when and how a response is sent, whether it is local or from a real server.

pub(super) mod delay;
mod fault;
mod throttle;

use http::Response;
use http_body_util::BodyExt;
use mock_asap_rules::Shape;
use tokio::sync::OwnedSemaphorePermit;

use self::delay::DelayRng;
use super::admission::Admitted;
use super::plan::Plan;
use super::{Exchange, ResponseResult};
use crate::body::Body;
use crate::protocol::upgrade::OnUpgrade;

/// Applies `hold`, `delay`, `fault` and `throttle`, in that order.
pub(super) async fn apply(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    shape: &Shape,
    admitted: Admitted,
    mut result: ResponseResult,
) -> ResponseResult {
    if let Some(ticket) = admitted.ticket {
        plan.while_stub_is_active(ticket.released()).await?;
    }
    if let Some(delay) = &shape.delay {
        tokio::time::sleep(delay_rng(exchange, plan).next_delay(delay)).await;
    }
    if let Some(fault) = shape.fault {
        result = fault::inject(fault, plan, result).await;
    }
    let mut response = result?;
    if let Some(rate) = shape.throttle {
        response = response.map(|body| throttle::throttle(body, rate));
    }
    Ok(match admitted.permit {
        Some(permit) => keep_until_sent(response, permit),
        None => response,
    })
}

/// The source of the random delays for this hit.
pub(super) fn delay_rng(exchange: &Exchange, plan: &Plan<'_>) -> DelayRng {
    DelayRng::new(
        exchange.proxy().config.seed,
        exchange.url().path(),
        plan.earlier_hits,
    )
}

/// Keeps the permit until the body has been sent or dropped, or an upgraded connection has closed.
fn keep_until_sent(mut response: Response<Body>, permit: OwnedSemaphorePermit) -> Response<Body> {
    if let Some(on_upgrade) = response.extensions_mut().remove::<OnUpgrade>() {
        response.extensions_mut().insert(on_upgrade.keeping(permit));
        return response;
    }
    response.map(|body| {
        // The closure is only there to own the permit.
        Body::new(body.map_err(move |error| {
            let _permit = &permit;
            error
        }))
    })
}
