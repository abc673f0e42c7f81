//! Creating, listing and ending scopes.

use std::time::Duration;

use http::StatusCode;
use http::header::HOST;
use mock_asap_proxy::open_scope;
use mock_asap_rules::document::{DocumentError, Node};
use mock_asap_rules::{Origin, Scheme};
use serde_json::{Value, json};

use crate::api_request::ApiRequest;
use crate::error::ApiError;
use crate::response::{self, ApiResult};

pub(super) async fn create(mut request: ApiRequest) -> ApiResult {
    let timeout = request
        .read_document(read_timeout)
        .await?
        .unwrap_or(request.proxy.config.limits.scope_timeout);
    let scope = open_scope(&request.proxy, timeout)
        .map_err(|error| ApiError::new(StatusCode::SERVICE_UNAVAILABLE, error.to_string()))?;
    response::json(
        StatusCode::CREATED,
        &describe(
            &request,
            scope.id().unwrap_or_default(),
            scope.port().unwrap_or_default(),
        ),
    )
}

pub(super) async fn list(request: ApiRequest) -> ApiResult {
    let scopes: Vec<_> = request
        .proxy
        .scopes
        .list()
        .iter()
        .map(|(id, port)| describe(&request, id, *port))
        .collect();
    response::json(StatusCode::OK, &json!({ "scopes": scopes }))
}

pub(super) async fn end(request: ApiRequest) -> ApiResult {
    let closing = request
        .run_blocking(|request| {
            request
                .proxy
                .scopes
                .end(&request.id)
                .ok_or_else(|| ApiError::no_scope(&request.id))
        })
        .await?;
    closing.await;
    Ok(response::no_content())
}

fn read_timeout(node: &Node) -> Result<Option<Duration>, DocumentError> {
    node.fields(&["timeout"])?
        .read_with("timeout", |node| match node.duration()? {
            Duration::ZERO => Err(node.invalid("a time-out of zero would end the scope at once")),
            timeout => Ok(timeout),
        })
}

/// The URL uses the host from the request's `Host` header, since the client can reach that one.
fn describe(request: &ApiRequest, id: &str, port: u16) -> Value {
    let request_origin = request
        .head
        .headers
        .get(HOST)
        .and_then(|host| Origin::parse(&format!("http://{}", host.to_str().ok()?)).ok());
    let host = request_origin.map_or_else(
        || request.proxy.config.host.to_string(),
        |origin| origin.host,
    );
    json!({ "id": id, "proxy_url": Origin { scheme: Scheme::Http, host, port }.to_string() })
}
