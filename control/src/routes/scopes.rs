//! Making, listing and ending scopes.

use std::time::Duration;

use http::StatusCode;
use http::header::HOST;
use mock_asap_proxy::Scopes;
use mock_asap_rules::document::{Invalid, Node};
use mock_asap_rules::{Origin, Scheme};
use serde_json::{Value, json};

use crate::call::Call;
use crate::problem::Problem;
use crate::reply::{self, Reply};

pub(super) async fn create(mut call: Call) -> Reply {
    let timeout = call
        .document(read_timeout)
        .await?
        .unwrap_or(call.proxy.config.limits.scope_timeout);
    let scope = Scopes::create(&call.proxy, timeout)
        .map_err(|error| Problem::new(StatusCode::SERVICE_UNAVAILABLE, error.to_string()))?;
    reply::json(
        StatusCode::CREATED,
        &describe(
            &call,
            scope.id().unwrap_or_default(),
            scope.port().unwrap_or_default(),
        ),
    )
}

pub(super) async fn list(call: Call) -> Reply {
    let scopes: Vec<_> = call
        .proxy
        .scopes
        .list()
        .iter()
        .map(|(id, port)| describe(&call, id, *port))
        .collect();
    reply::json(StatusCode::OK, &json!({ "scopes": scopes }))
}

pub(super) async fn end(call: Call) -> Reply {
    let closing = call
        .blocking(|call| {
            call.proxy
                .scopes
                .end(&call.id)
                .ok_or_else(|| Problem::no_scope(&call.id))
        })
        .await?;
    closing.await;
    Ok(reply::no_content())
}

fn read_timeout(node: &Node) -> Result<Option<Duration>, Invalid> {
    node.fields(&["timeout"])?
        .read_with("timeout", |node| match node.duration()? {
            Duration::ZERO => Err(node.invalid("a time-out of zero would end the scope at once")),
            timeout => Ok(timeout),
        })
}

/// The URL has the host that the caller used, which is the one it can reach.
fn describe(call: &Call, id: &str, port: u16) -> Value {
    let asked = call
        .head
        .headers
        .get(HOST)
        .and_then(|host| Origin::parse(&format!("http://{}", host.to_str().ok()?)).ok());
    let host = asked.map_or_else(|| call.proxy.config.host.to_string(), |origin| origin.host);
    json!({ "id": id, "proxy_url": Origin { scheme: Scheme::Http, host, port }.to_string() })
}
