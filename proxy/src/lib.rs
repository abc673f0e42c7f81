//! The listeners, tunnels, responders and upstream client of mock-asap.
//!
//! This crate is a part of `mock-asap` and has no stable API of its own.
//!
//! Every request takes one path, whatever protocol brought it: `accept` takes the connection,
//! `unwrap` opens tunnels and TLS, `http1` or `http2` reads requests, and `exchange` takes each
//! through `matching` and `respond`, which may go `upstream`, then `shape`, and into the `journal` of its `scope`.

mod accept;
pub mod body;
pub mod callback;
pub mod config;
mod control;
mod exchange;
mod explain;
mod failure;
mod fields;
mod files;
mod http1;
mod http2;
mod interim;
pub mod journal;
mod link;
pub mod log;
mod matching;
mod offload;
mod proxy;
mod push;
mod record;
mod relay;
mod reload;
mod respond;
mod scope;
mod shape;
mod socket;
mod stream;
mod table;
mod target;
mod unwrap;
mod upstream;
mod usage;
pub mod websocket;

pub use self::accept::{ListenError, Listener, reached_by_dialling};
pub use self::control::{CONTROL_PREFIX, ControlService};
pub use self::explain::Explanation;
pub use self::files::FileAccess;

pub use self::offload::in_place_if_large;
pub use self::proxy::Proxy;
pub use self::record::Recorder;
pub use self::reload::reload_on_change;
pub use self::scope::{Presence, Scope, ScopeError, Scopes};
pub use self::shape::hold::{Holds, Release};
pub use self::stream::Stream;
pub use self::table::{Label, Mounted, Table};
pub use self::usage::Usage;
