//! The listeners, tunnels, responders and upstream client of mock-asap.
//!
//! This crate is a part of `mock-asap` and has no stable API of its own.
//!
//! The modules are layers, listed here from the top down. Each imports only from the layers below
//! it. To follow a request, start at `server::dispatch`, and then read `pipeline::run`.

// Accepts connections, opens tunnels and TLS, and reads requests.
mod server;

// Takes one request from its head to its response.
mod pipeline;

// What a test or a user asks of a running proxy.
pub mod explain;
mod reload;
pub mod verify;

// What all connections share.
mod proxy;

// One test's stubs, state and journal.
mod scope;

// Where requests are sent, and where they are kept.
pub mod journal;
mod record;
mod tokens;
mod upstream;

// The active stubs, with their counters and callbacks.
mod stubs;

// Wire formats, with no knowledge of stubs or scopes. The fuzz targets call these.
pub mod protocol;

// Streaming, buffering and decoding bodies.
pub mod body;

// The proxy's own error responses.
mod error;

// These import nothing else of the crate.
pub mod config;
mod headers;
pub mod log;
mod net;
mod offload;
mod side;

pub use self::error::ProxyError;
pub use self::log::StubLabel;
pub use self::net::{Endpoint, IsolatedNetwork, Stream, connectable_ip};
pub use self::offload::in_place_if_large;
pub use self::proxy::{ControlService, Proxy};
pub use self::record::Recorder;
pub use self::reload::reload_on_change;
pub use self::scope::{Propagation, PropagationError, Scope, ScopeGuard, Scopes};
pub use self::server::{CONTROL_PREFIX, ListenError, Listener, ScopeError, open_scope};
pub use self::side::Side;
pub use self::stubs::{
    ActiveStub, FileAccess, FileAccessError, Holds, Release, StubState, StubTable, callback,
};
