//! HTTP/1 on both sides of the proxy.

pub(crate) mod client;
mod head;
mod original;
mod parse;
pub(crate) mod server;
mod takeover;

pub(crate) use self::head::{encode_response_head, percent_encode_refused};
pub(crate) use self::original::OriginalHead;
pub(crate) use self::server::Notes;
pub(crate) use self::takeover::Takeover;
