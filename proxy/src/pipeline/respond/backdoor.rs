//! `backdoor`: a cheat code gets a canned response, and any other input goes to the real server.

use mock_asap_rules::Backdoor;

use super::forward;
use crate::offload;
use crate::pipeline::plan::Plan;
use crate::pipeline::{Exchange, ResponseResult};

pub(super) async fn respond(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    backdoor: &Backdoor,
) -> ResponseResult {
    let size = match backdoor.input.is_in_body() {
        true => exchange.buffer_body().await?.len(),
        false => 0,
    };
    let input = offload::in_place_if_large(size, || backdoor.input.value_in(&exchange.view()));
    let Some((respond, wait)) = input.and_then(|input| backdoor.response_for(&input)) else {
        return forward::respond(exchange, None).await;
    };
    tokio::time::sleep(wait).await;
    super::follow_nested(exchange, plan, respond, plan.attachments, None).await
}
