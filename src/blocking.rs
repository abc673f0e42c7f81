//! The same proxy for code that is not async. It needs no runtime, and is safe inside one.
//!
//! Only the methods that wait are different: starting, [`Verify::check`], [`Verify::assert`], and a
//! [`StubHandle`]'s `wait`, `wait_held` and `push_within` block the calling thread.
//!
//! ```
//! use std::io::{Read, Write};
//! use mock_asap::{blocking::MockProxy, respond, when};
//!
//! let proxy = MockProxy::start()?;
//! proxy.stub(when::get("/ping"), respond::text("pong"))?;
//!
//! let (mut socket, mut reply) = (std::net::TcpStream::connect(proxy.addresses()[0])?, String::new());
//! socket.write_all(b"GET /ping HTTP/1.1\r\nHost: api.test\r\nConnection: close\r\n\r\n")?;
//! socket.read_to_string(&mut reply)?;
//!
//! assert!(reply.ends_with("pong"));
//! proxy.verify(when::get("/ping")).once().assert();
//! # Ok::<(), mock_asap::BoxError>(())
//! ```

use crate::builder::Builder;
use crate::error::Error;
use crate::running::{Running, impl_mock_proxy};

/// Marks the types whose waiting methods block the thread.
#[derive(Clone, Copy, Debug)]
pub enum Blocking {}

/// The stubs and the journal of a blocking proxy or scope.
pub type Mocks = crate::Mocks<Blocking>;
/// A scope of a blocking proxy.
pub type Scope = crate::Scope<Blocking>;
/// A stub in a blocking proxy.
pub type StubHandle = crate::StubHandle<Blocking>;
/// An expectation of a blocking proxy.
pub type Verify = crate::Verify<Blocking>;

/// A running proxy, with the methods of [`Mocks`]. Dropping it stops it, and frees its ports.
#[must_use = "dropping a proxy stops it"]
pub struct MockProxy(pub(crate) Running<Blocking>);

impl MockProxy {
    /// Starts a proxy on a free loopback port, with a new CA in memory.
    pub fn start() -> Result<Self, Error> {
        Self::builder().start_blocking()
    }

    /// A builder for a proxy with other settings. End with [`Builder::start_blocking`].
    pub fn builder() -> Builder {
        Builder::default()
    }
}

impl_mock_proxy!(MockProxy, Blocking);
