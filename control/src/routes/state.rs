//! The state that stubs test and set.

use http::StatusCode;
use mock_asap_rules::State;

use crate::call::Call;
use crate::reply::{self, Reply};

pub(super) async fn get(call: Call) -> Reply {
    reply::json(StatusCode::OK, &call.scope.state().to_json())
}

pub(super) async fn replace(mut call: Call) -> Reply {
    let state = call.document(State::read).await?;
    let answer = reply::json(StatusCode::OK, &state.to_json());
    call.scope.change_state(|present| *present = state);
    answer
}
