//! What the proxy says of itself.

use http::StatusCode;
use serde_json::json;

use crate::call::Call;
use crate::reply::{self, Reply};

pub(super) async fn health() -> Reply {
    reply::json(
        StatusCode::OK,
        &json!({ "status": "ok", "version": env!("CARGO_PKG_VERSION") }),
    )
}

pub(super) async fn ca(call: Call) -> Reply {
    Ok(reply::bytes(
        StatusCode::OK,
        "application/x-pem-file",
        call.proxy.authority.cert_pem().to_owned(),
    ))
}
