//! HTTP/1 on both sides of the proxy.
//!
//! hyper parses and frames. It also normalises in ways that a proxy must not: it refuses some
//! targets that curl sends, forgets the case of names, groups repeated fields, and drops interim responses and unannounced
//! trailers. So it works through a [`wire::Wire`], which sees the bytes and puts those things right.

mod chunks;
pub(crate) mod client;
mod crowd;
mod gate;
mod head;
mod original;
mod outgoing;
pub(crate) mod server;
mod takeover;
mod tap;
mod wire;

pub(crate) use self::head::{encode_response_head, percent_encode_refused};
pub use self::takeover::Takeover;
pub(crate) use self::wire::Notes;

/// hyper's own default is 400 KB a connection, which buys no speed on loopback.
const BUFFER: usize = 128 * 1024;

fn buffer_size(limits: &crate::config::Limits) -> usize {
    // A repaired target can be three times as long as the 64 KB that it came as.
    BUFFER.max(limits.header_size + 2 * usize::from(u16::MAX))
}
