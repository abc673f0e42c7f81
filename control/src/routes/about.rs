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

/// iOS and Android offer to install a download of this type.
pub(super) async fn ca_for_phones(request: ApiRequest) -> ApiResult {
    Ok(response::bytes(
        StatusCode::OK,
        "application/x-x509-ca-cert",
        request.proxy.authority.cert_der().to_vec(),
    ))
}
