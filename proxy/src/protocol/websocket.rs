//! The server's side of a WebSocket handshake over HTTP/1.1 (RFC 6455, section 4.2).

mod message_reader;

use http::header::{CONNECTION, SEC_WEBSOCKET_VERSION, UPGRADE};
use http::{HeaderMap, HeaderValue, Request, Response, Version, request};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Error;
use tokio_tungstenite::tungstenite::handshake::server::create_response_with_body;
use tokio_tungstenite::tungstenite::protocol::{Role, WebSocketConfig};

pub use self::message_reader::{FrameError, MessageReader};
use super::upgrade::OnUpgrade;
use crate::body::Body;
use crate::headers;
use crate::net::Stream;

/// The code reported for a close frame that has none (RFC 6455, section 7.4.1).
pub(crate) const NO_STATUS_RECEIVED: u16 = 1005;
const VERSION: &str = "13";
/// The library's default of 128 KiB would be allocated for every open socket.
const READ_BUFFER_SIZE: usize = 16 << 10;

/// An open WebSocket, of which the proxy is the server.
pub type WebSocket = WebSocketStream<Stream>;

/// Why a request does not open a WebSocket.
#[derive(Debug, thiserror::Error)]
pub enum HandshakeError {
    /// Only HTTP/1.1 has upgrades.
    #[error("the request is not a WebSocket handshake: it is not HTTP/1.1")]
    Version,
    /// It does not ask for the upgrade.
    #[error("the request is not a WebSocket handshake: it has no `Upgrade: websocket`")]
    NoUpgrade,
    /// It is not a GET, or a handshake header is missing or wrong. The message is tungstenite's.
    #[error("the request is not a WebSocket handshake: {0}")]
    WrongMethodOrHeader(String),
}

impl HandshakeError {
    /// Adds the supported `Sec-WebSocket-Version` to the response that refuses the request.
    pub fn add_version_header<B>(&self, response: &mut Response<B>) {
        response
            .headers_mut()
            .insert(SEC_WEBSOCKET_VERSION, HeaderValue::from_static(VERSION));
    }
}

/// Gives the 101 that accepts `request`. Once that has been sent, `serve` runs as a task of its
/// own, with a socket on which a message past `max_message_bytes` is an error.
///
/// No subprotocol or extension is agreed; the caller may add `Sec-WebSocket-Protocol`.
pub fn accept<F>(
    request: &request::Parts,
    max_message_bytes: usize,
    serve: impl FnOnce(WebSocket) -> F + Send + 'static,
) -> Result<Response<Body>, HandshakeError>
where
    F: Future<Output = ()> + Send + 'static,
{
    let mut response = switch_protocols(request)?;
    let config = WebSocketConfig::default()
        .read_buffer_size(READ_BUFFER_SIZE)
        .max_message_size(Some(max_message_bytes))
        .max_frame_size(Some(max_message_bytes));
    let on_upgrade = OnUpgrade::new(move |stream| async move {
        serve(WebSocket::from_raw_socket(stream, Role::Server, Some(config)).await).await;
    });
    response.extensions_mut().insert(on_upgrade);
    Ok(response)
}

/// Adds the headers of a 426 that asks for a WebSocket. HTTP/2 forbids `Upgrade` and `Connection`.
pub(crate) fn add_upgrade_headers(version: Version, headers: &mut HeaderMap) {
    headers.insert(SEC_WEBSOCKET_VERSION, HeaderValue::from_static(VERSION));
    if version == Version::HTTP_11 {
        headers.insert(UPGRADE, HeaderValue::from_static("websocket"));
        headers.insert(CONNECTION, HeaderValue::from_static("upgrade"));
    }
}

/// Closes the connection under a socket so that the client gets all that was sent on it.
pub async fn close_connection(socket: WebSocket) {
    socket.into_inner().close().await;
}

fn switch_protocols(head: &request::Parts) -> Result<Response<Body>, HandshakeError> {
    if head.version != Version::HTTP_11 {
        return Err(HandshakeError::Version);
    }
    if !headers::has_token(&head.headers, &UPGRADE, "websocket") {
        return Err(HandshakeError::NoUpgrade);
    }
    let mut request = Request::new(());
    *request.method_mut() = head.method.clone();
    *request.headers_mut() = head.headers.clone();
    // tungstenite reads only the first line of these lists, and only one member of `Upgrade`.
    let fields = request.headers_mut();
    fields.insert(UPGRADE, HeaderValue::from_static("websocket"));
    if headers::has_token(&head.headers, &CONNECTION, "upgrade") {
        fields.insert(CONNECTION, HeaderValue::from_static("upgrade"));
    }
    create_response_with_body(&request, Body::default).map_err(|error| match error {
        Error::Protocol(error) => HandshakeError::WrongMethodOrHeader(error.to_string()),
        other => HandshakeError::WrongMethodOrHeader(other.to_string()),
    })
}
