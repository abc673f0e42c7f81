//! The active stubs, and all that each keeps while the proxy runs: its hit count, held responses,
//! concurrency queue, open streams and callbacks.

mod active_stub;
pub mod callback;
pub(crate) mod concurrency;
mod file_access;
pub(crate) mod hold;
pub(crate) mod push;
mod stub_state;
mod table;

pub use self::active_stub::ActiveStub;
pub use self::file_access::{FileAccess, FileAccessError};
pub use self::hold::{Holds, Release};
pub use self::stub_state::StubState;
pub use self::table::StubTable;
#[cfg(test)]
pub(crate) use self::table::tests::parse_stubs;
