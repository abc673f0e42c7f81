//! Sends to a stub's open streams.

use http::StatusCode;
use mock_asap_rules::Push;
use serde_json::json;

use crate::api_request::ApiRequest;
use crate::response::{self, ApiResult};

pub(super) async fn push(mut request: ApiRequest) -> ApiResult {
    let stub = request.stub()?;
    let push = request
        .read_document(|node| Push::read(node, &stub))
        .await?;
    let state = request.scope.stub_state(&stub);
    let _ = tokio::time::timeout(push.within, state.wait_for_stream(&push)).await;
    response::json(StatusCode::OK, &json!({ "sent": state.push(&push) }))
}
