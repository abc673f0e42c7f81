//! Sends to a stub's open streams.

use http::StatusCode;
use mock_asap_rules::Push;
use serde_json::json;

use crate::call::Call;
use crate::reply::{self, Reply};

pub(super) async fn push(mut call: Call) -> Reply {
    let stub = call.stub()?;
    let push = call.document(|node| Push::read(node, &stub.stub)).await?;
    let usage = call.scope.usage(&stub);
    let _ = tokio::time::timeout(push.within, usage.stream_for(&push)).await;
    reply::json(StatusCode::OK, &json!({ "sent": usage.push(&push) }))
}
