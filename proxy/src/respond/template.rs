//! `template: true`.

use mock_asap_rules::{Rendered, Templates};

use super::Plan;
use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::{matching, offload};

pub(super) async fn render(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    templates: &Templates,
) -> Result<Rendered, Failure> {
    let size = match templates.reads_body() {
        true => matching::hold_body(exchange).await?.len(),
        false => 0,
    };
    let state = plan
        .state
        .cloned()
        .unwrap_or_else(|| exchange.epoch.state.lock().clone());
    let (request, limits) = (exchange.view(), &exchange.link.proxy.config.limits);
    let cost = if templates.may_be_slow() {
        usize::MAX
    } else {
        size
    };
    let rendered = offload::in_place_if_large(cost, || {
        let params = plan.stub.stub.when.path_params(&request);
        templates.render(&request, params, &state, limits.body_size)
    });
    if request.json_too_deep() {
        return Err(Cause::LargeRequest.because(matching::too_deep("request", limits.json_depth)));
    }
    rendered.map_err(|why| {
        Cause::Template.because(format!("the template of {} failed {why}", plan.stub))
    })
}
