//! The state that stubs test and set.

use http::StatusCode;
use mock_asap_rules::State;

use crate::api_request::ApiRequest;
use crate::response::{self, ApiResult};

pub(super) async fn get(request: ApiRequest) -> ApiResult {
    response::json(StatusCode::OK, &request.scope.state().to_json())
}

pub(super) async fn replace(mut request: ApiRequest) -> ApiResult {
    let state = request.read_document(State::read).await?;
    let result = response::json(StatusCode::OK, &state.to_json());
    request.scope.change_state(|current| *current = state);
    result
}
