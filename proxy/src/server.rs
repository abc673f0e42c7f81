//! The side of the proxy that faces clients.
//!
//! A `listener` accepts a connection, and `detect` finds out what it speaks, opening `tls` on the
//! way. `http1` or `http2` then reads requests, and hands each to `dispatch`. A `tunnel` starts
//! over at `detect`.

mod allowed_clients;
mod control;
mod detect;
mod dispatch;
mod http1;
mod http2;
mod listener;
mod resolve_scope;
mod scope_port;
mod tls;
mod tunnel;

pub use self::control::CONTROL_PREFIX;
pub use self::listener::{ListenError, Listener};
pub use self::scope_port::{ScopeError, open_scope};
