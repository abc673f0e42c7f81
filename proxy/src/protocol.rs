//! Wire formats and their rules: HTTP/1, HTTP/2, TLS, SOCKS5 and WebSocket.

pub(crate) mod baggage;
pub(crate) mod client_request;
pub mod http1;
pub mod http2;
pub(crate) mod interim;
pub mod range;
pub mod sniff;
pub mod socks;
pub(crate) mod target;
pub(crate) mod tls;
pub(crate) mod upgrade;
pub mod websocket;
