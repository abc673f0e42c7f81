//! An HTTP and HTTPS mocking proxy for tests. Requests that match a stub get its response, and the
//! rest go to the real server. A mocked host does not have to exist.
//!
//! ```
//! use mock_asap::{MockProxy, json, respond, when};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), mock_asap::BoxError> {
//! let proxy = MockProxy::start().await?;
//! proxy.stub(when::get("/users/{id}").host("api.test"), respond::json(json!({"name": "Ada"})))?;
//!
//! let client = reqwest::Client::builder()
//!     .proxy(reqwest::Proxy::all(proxy.url())?)
//!     .tls_certs_only([reqwest::Certificate::from_pem(proxy.ca_pem().as_bytes())?])
//!     .build()?;
//! let user = client.get("https://api.test/users/7").send().await?.text().await?;
//!
//! assert_eq!(user, r#"{"name":"Ada"}"#);
//! proxy.verify(when::get("/users/7")).once().await?;
//! # Ok(()) }
//! ```
//!
//! Closures can match requests, build responses, and edit the real server's JSON:
//!
//! ```
//! # use mock_asap::{MockProxy, json, respond, when};
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), mock_asap::BoxError> {
//! # let proxy = MockProxy::start().await?;
//! proxy.stub(when::post("/echo"), respond::with(|request| respond::bytes(request.body())))?;
//! proxy.stub(when::url("/me"), respond::json_transformer(|json| json["plan"] = "pro".into()))?;
//! proxy.stub(when::matching(|request| request.body().len() > 1024), respond::status(413))?;
//! # Ok(()) }
//! ```
//!
//! | To | See |
//! |---|---|
//! | start a proxy | [`MockProxy`], [`Builder`], and [`blocking`] for code that is not async |
//! | add stubs, and read the journal | [`Mocks`] |
//! | match requests | [`when`] |
//! | build responses | [`respond`], [`edit`] |
//! | script an event stream or a socket | [`Script`], [`event`], [`message`] |
//! | respond to cheat codes | [`backdoor`] |
//! | release held responses, and push | [`StubHandle`] |
//! | check what was sent | [`Verify`], [`StubHandle`] |
//! | share one proxy between tests | [`Scope`] |
//!
//! A closure that panics gives a 500 and fails the next verification. In a program that is built
//! with `panic = "abort"`, it aborts the process like any other panic.
//!
//! Depend on it with `default-features = false` to leave the command line out.

#![warn(missing_debug_implementations)]

pub mod backdoor;
pub mod blocking;
mod builder;
mod closure;
mod count;
mod document;
pub mod edit;
mod error;
pub mod event;
mod explanation;
mod log;
pub mod message;
mod mock_proxy;
mod mocks;
mod recorded;
mod request;
pub mod respond;
mod running;
mod runtime;
mod scope;
mod scope_handle;
mod script;
mod stub;
mod stub_handle;
mod verify;
pub mod when;

pub use serde_json::json;
pub use {http, serde_json};

pub use self::builder::Builder;
pub use self::count::Count;
pub use self::error::{BoxError, Error, ErrorKind};
pub use self::explanation::Explanation;
pub use self::log::LogLine;
pub use self::mock_proxy::MockProxy;
pub use self::mocks::{Async, Mocks};
pub use self::recorded::{RecordedMessage, RecordedRequest, RecordedResponse, Requests};
pub use self::request::Request;
#[doc(no_inline)]
pub use self::respond::Respond;
pub use self::scope::Scope;
pub use self::script::Script;
pub use self::stub::Stub;
pub use self::stub_handle::StubHandle;
pub use self::verify::Verify;
#[doc(no_inline)]
pub use self::when::When;

#[cfg(doctest)]
#[doc = include_str!("../docs/guides/rust.md")]
struct Guide;
