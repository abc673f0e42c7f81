//! `GET /callbacks`: a WebSocket on which test code in any language serves `callback` stubs.
//!
//! The test code is called the peer, and each request or edit that it is given is a call. `session`
//! runs the socket: it reads `incoming` messages, and writes `outgoing` ones from the `outbox`.
//! `peer` starts calls on behalf of requests, and `calls` routes each of the peer's messages to the
//! request that waits for it. `docs/reference/callbacks.md` describes the protocol.

mod calls;
mod error;
mod incoming;
mod outbox;
mod outgoing;
mod peer;
mod pipe;
mod session;

use http::StatusCode;
use http::header::UPGRADE;
use mock_asap_proxy::protocol::websocket;

use crate::api_request::ApiRequest;
use crate::error::ApiError;
use crate::response::ApiResult;

pub(crate) async fn open(request: ApiRequest) -> ApiResult {
    let head = request.head.clone();
    let limit = incoming::max_message_size(&request.proxy.config.limits);
    let (settings, proxy, scope) = (request.settings, request.proxy, request.scope);
    let accepted = websocket::accept(&head, limit, |socket| {
        session::run(socket, settings, proxy, scope)
    });
    accepted.or_else(|error| {
        let mut response = ApiError::new(StatusCode::UPGRADE_REQUIRED, error.to_string())
            .with_header(UPGRADE, "websocket")
            .into_response();
        error.add_version_header(&mut response);
        Ok(response)
    })
}
