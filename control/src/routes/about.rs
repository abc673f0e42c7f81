//! The health check and the CA certificate.

use http::StatusCode;
use serde_json::json;

use crate::api_request::ApiRequest;
use crate::response::{self, ApiResult};

pub(super) async fn health() -> ApiResult {
    response::json(
        StatusCode::OK,
        &json!({ "status": "ok", "version": env!("CARGO_PKG_VERSION") }),
    )
}

pub(super) async fn ca(request: ApiRequest) -> ApiResult {
    Ok(response::bytes(
        StatusCode::OK,
        "application/x-pem-file",
        request.proxy.authority.cert_pem().to_owned(),
    ))
}
