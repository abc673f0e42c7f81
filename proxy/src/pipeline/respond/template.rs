//! `template: true`: renders a response's body and headers from the request.

use mock_asap_rules::{Rendered, Templates};

use crate::error::{ErrorKind, ProxyError};
use crate::offload;
use crate::pipeline::Exchange;
use crate::pipeline::plan::Plan;
use crate::side::Side;

pub(super) async fn render(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    templates: &Templates,
) -> Result<Rendered, ProxyError> {
    let size = match templates.reads_body() {
        true => exchange.buffer_body().await?.len(),
        false => 0,
    };
    let state = plan
        .state
        .cloned()
        .unwrap_or_else(|| exchange.epoch().state.lock().clone());
    let (request, limits) = (exchange.view(), exchange.limits());
    let cost = if templates.may_be_slow() {
        usize::MAX
    } else {
        size
    };
    let rendered = offload::in_place_if_large(cost, || {
        let params = plan.stub.when.path_params(&request);
        let signer = exchange.proxy().tokens.clone();
        templates.render(&request, params, &state, signer, limits.body_size)
    });
    if request.json_too_deep() {
        return Err(ProxyError::json_too_deep(Side::Request, limits.json_depth));
    }
    rendered.map_err(|error| {
        ErrorKind::Template.with_message(format!("the template of {} failed {error}", plan.stub))
    })
}
