//! Releases held responses.

use std::time::Duration;

use http::StatusCode;
use mock_asap_proxy::Release;
use mock_asap_rules::document::{DocumentError, Node};
use serde_json::json;

use crate::api_request::ApiRequest;
use crate::response::{self, ApiResult};

pub(super) async fn release(mut request: ApiRequest) -> ApiResult {
    let (which, within) = request.read_document(read).await?;
    let state = request.scope.stub_state(&*request.stub()?);
    let _ = tokio::time::timeout(within, state.while_active(state.holds().available(which))).await;
    response::json(
        StatusCode::OK,
        &json!({ "released": state.holds().release(which) }),
    )
}

fn read(node: &Node) -> Result<(Release, Duration), DocumentError> {
    let fields = node.fields(&["count", "request", "within"])?;
    let which = match (fields.get("count"), fields.get("request")) {
        (None, None) => Release::All,
        (Some(count), None) => Release::Oldest(count.integer(1..=u32::MAX as usize)?),
        (None, Some(id)) => Release::Request(id.integer(1..=u64::MAX)?),
        (Some(_), Some(id)) => {
            return Err(id.invalid("give `count` or `request`, not both"));
        }
    };
    Ok((
        which,
        fields
            .read_with("within", Node::duration)?
            .unwrap_or_default(),
    ))
}
