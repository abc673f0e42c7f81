//! `GET /callbacks`: a WebSocket on which test code in any language serves `callback` stubs.
//!
//! `session` runs the socket, reading `incoming` messages and writing `outgoing` ones from the
//! `outbox`. `peer` asks on behalf of requests, and `calls` brings each answer to the one that
//! waits for it. `docs/callbacks.md` has the protocol.

mod calls;
mod incoming;
mod outbox;
mod outgoing;
mod peer;
mod pipe;
mod session;

use http::StatusCode;
use http::header::UPGRADE;
use mock_asap_proxy::websocket;

use crate::call::Call;
use crate::problem::Problem;
use crate::reply::Reply;

pub(crate) async fn open(call: Call) -> Reply {
    let head = call.head.clone();
    let limit = incoming::size_limit(&call.proxy.config.limits);
    let (settings, proxy, scope) = (call.settings, call.proxy, call.scope);
    let accepted = websocket::accept(&head, limit, |socket| {
        session::run(socket, settings, proxy, scope)
    });
    accepted.or_else(|error| {
        let mut refusal = Problem::new(StatusCode::UPGRADE_REQUIRED, error.to_string())
            .with_header(UPGRADE, "websocket")
            .into_response();
        error.advise(&mut refusal);
        Ok(refusal)
    })
}
