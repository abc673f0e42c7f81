//! Creating, listing and ending scopes.

use std::time::Duration;

use http::StatusCode;
use http::header::HOST;
use mock_asap_proxy::config::HostRule;
use mock_asap_proxy::{Propagation, Scope, open_scope};
use mock_asap_rules::document::{DocumentError, Node};
use mock_asap_rules::{Origin, Scheme};
use serde_json::{Value, json};

use crate::api_request::ApiRequest;
use crate::error::ApiError;
use crate::response::{self, ApiResult};

struct Settings {
    timeout: Option<Duration>,
    propagation: Propagation,
}

pub(super) async fn create(mut request: ApiRequest) -> ApiResult {
    let settings = request.read_document(read_settings).await?;
    let timeout = (settings.timeout).unwrap_or(request.proxy.config.limits.scope_timeout);
    let scope = open_scope(&request.proxy, timeout, settings.propagation)
        .map_err(|error| ApiError::new(StatusCode::SERVICE_UNAVAILABLE, error.to_string()))?;
    response::json(StatusCode::CREATED, &describe(&request, &scope))
}

pub(super) async fn list(request: ApiRequest) -> ApiResult {
    let scopes: Vec<_> = (request.proxy.scopes.list().iter())
        .map(|scope| describe(&request, scope))
        .collect();
    let tunnel = as_written(&request.proxy.config.tunnels);
    response::json(
        StatusCode::OK,
        &json!({ "scopes": scopes, "tunnel": tunnel }),
    )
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

fn read_settings(node: &Node) -> Result<Settings, DocumentError> {
    let fields = node.fields(&["timeout", "propagate"])?;
    Ok(Settings {
        timeout: fields.read_with("timeout", read_timeout)?,
        propagation: (fields.read_with("propagate", read_propagation)?).unwrap_or_default(),
    })
}

fn read_timeout(node: &Node) -> Result<Duration, DocumentError> {
    match node.duration()? {
        Duration::ZERO => Err(node.invalid("a time-out of zero would end the scope at once")),
        timeout => Ok(timeout),
    }
}

fn read_propagation(node: &Node) -> Result<Propagation, DocumentError> {
    let mut propagation = Propagation::default();
    for host in node.list()? {
        (propagation.add(host.text()?)).map_err(|error| host.invalid(error))?;
    }
    Ok(propagation)
}

fn as_written(hosts: &[HostRule]) -> Vec<String> {
    hosts.iter().map(HostRule::to_string).collect()
}

/// The URL uses the host from the request's `Host` header, since the client can reach that one.
fn describe(request: &ApiRequest, scope: &Scope) -> Value {
    let request_origin = request
        .head
        .headers
        .get(HOST)
        .and_then(|host| Origin::parse(&format!("http://{}", host.to_str().ok()?)).ok());
    let host = request_origin.map_or_else(
        || request.proxy.config.host.to_string(),
        |origin| origin.host,
    );
    let port = scope.port().unwrap_or_default();
    json!({
        "id": scope.id(),
        "proxy_url": Origin { scheme: Scheme::Http, host, port }.to_string(),
        "propagate": as_written(scope.propagated_hosts()),
    })
}
