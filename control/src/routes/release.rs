//! Lets held responses go.

use std::time::Duration;

use http::StatusCode;
use mock_asap_proxy::Release;
use mock_asap_rules::document::{Invalid, Node};
use serde_json::json;

use crate::call::Call;
use crate::reply::{self, Reply};

pub(super) async fn release(mut call: Call) -> Reply {
    let (which, within) = call.document(read).await?;
    let usage = call.scope.usage(&*call.stub()?);
    let _ =
        tokio::time::timeout(within, usage.while_in_force(usage.holds().available(which))).await;
    reply::json(
        StatusCode::OK,
        &json!({ "released": usage.holds().release(which) }),
    )
}

fn read(node: &Node) -> Result<(Release, Duration), Invalid> {
    let fields = node.fields(&["count", "request", "within"])?;
    let which = match (fields.get("count"), fields.get("request")) {
        (None, None) => Release::All,
        (Some(count), None) => Release::Oldest(count.integer(1..=u32::MAX as usize)?),
        (None, Some(request)) => Release::Request(request.integer(1..=u64::MAX)?),
        (Some(_), Some(request)) => {
            return Err(request.invalid("give `count` or `request`, not both"));
        }
    };
    Ok((
        which,
        fields
            .read_with("within", Node::duration)?
            .unwrap_or_default(),
    ))
}
