//! The server's side of a WebSocket handshake over HTTP/1.1 (RFC 6455, section 4.2).

use http::header::{CONNECTION, SEC_WEBSOCKET_VERSION, UPGRADE};
use http::{HeaderMap, HeaderValue, Request, Response, Version, request};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Error;
use tokio_tungstenite::tungstenite::handshake::server::create_response_with_body;
use tokio_tungstenite::tungstenite::protocol::{Role, WebSocketConfig};

use crate::body::Body;
use crate::fields;
use crate::http1::Takeover;
use crate::stream::Stream;

/// Stands for a close without a code (RFC 6455, section 7.4.1).
pub(crate) const NO_CODE: u16 = 1005;
const VERSION: &str = "13";
/// The library's default of 128 KiB would be allocated for every open socket.
const READ_BUFFER: usize = 16 << 10;

/// An open WebSocket, of which the proxy is the server.
pub type WebSocket = WebSocketStream<Stream>;

/// Why a request does not open a WebSocket.
#[derive(Debug, thiserror::Error)]
#[error("the request is not a WebSocket handshake: {0}")]
pub struct NotAHandshake(String);

impl NotAHandshake {
    /// Adds to the refusal the version of the protocol that would be accepted.
    pub fn advise<B>(&self, refusal: &mut Response<B>) {
        refusal
            .headers_mut()
            .insert(SEC_WEBSOCKET_VERSION, HeaderValue::from_static(VERSION));
    }
}

/// Gives the 101 that accepts `request`. Once that has been sent, `serve` runs as a task of its
/// own, with a socket on which a message past `max_message` bytes is an error.
///
/// No subprotocol or extension is agreed; the caller may add `Sec-WebSocket-Protocol`.
pub fn accept<F>(
    request: &request::Parts,
    max_message: usize,
    serve: impl FnOnce(WebSocket) -> F + Send + 'static,
) -> Result<Response<Body>, NotAHandshake>
where
    F: Future<Output = ()> + Send + 'static,
{
    let mut response = switch_protocols(request)?;
    let config = WebSocketConfig::default()
        .read_buffer_size(READ_BUFFER)
        .max_message_size(Some(max_message))
        .max_frame_size(Some(max_message));
    let takeover = Takeover::new(move |stream| async move {
        serve(WebSocket::from_raw_socket(stream, Role::Server, Some(config)).await).await;
    });
    response.extensions_mut().insert(takeover);
    Ok(response)
}

/// Names in a 426 the protocol that is wanted. HTTP/2 forbids the fields for an upgrade.
pub(crate) fn offer(version: Version, headers: &mut HeaderMap) {
    headers.insert(SEC_WEBSOCKET_VERSION, HeaderValue::from_static(VERSION));
    if version == Version::HTTP_11 {
        headers.insert(UPGRADE, HeaderValue::from_static("websocket"));
        headers.insert(CONNECTION, HeaderValue::from_static("upgrade"));
    }
}

/// Closes the connection under a socket so that the client gets all that was sent on it.
pub async fn hang_up(socket: WebSocket) {
    socket.into_inner().close().await;
}

fn switch_protocols(head: &request::Parts) -> Result<Response<Body>, NotAHandshake> {
    if head.version != Version::HTTP_11 {
        return Err(NotAHandshake("it is not HTTP/1.1".into()));
    }
    if !fields::lists(&head.headers, &UPGRADE, "websocket") {
        return Err(NotAHandshake("it has no `Upgrade: websocket`".into()));
    }
    let mut request = Request::new(());
    *request.method_mut() = head.method.clone();
    *request.headers_mut() = head.headers.clone();
    create_response_with_body(&request, Body::default).map_err(|error| match error {
        Error::Protocol(why) => NotAHandshake(why.to_string()),
        other => NotAHandshake(other.to_string()),
    })
}
