//! `backdoor`: a cheat code gets a canned answer, and any other input the real server's.

use mock_asap_rules::Backdoor;

use super::{Answer, Plan, forward};
use crate::exchange::Exchange;
use crate::{matching, offload};

pub(super) async fn respond(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    backdoor: &Backdoor,
) -> Answer {
    let size = match backdoor.input.is_in_body() {
        true => matching::hold_body(exchange).await?.len(),
        false => 0,
    };
    let input = offload::in_place_if_large(size, || backdoor.input.of(&exchange.view()));
    let Some((answer, wait)) = input.and_then(|input| backdoor.assess(&input)) else {
        return forward::respond(exchange, None).await;
    };
    tokio::time::sleep(wait).await;
    super::follow_nested(exchange, plan, answer, plan.attachments, None).await
}
