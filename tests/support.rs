//! What the black-box tests share: the real binary, loopback origins, and clients for both.
//!
//! ```ignore
//! let origin = Origin::tls(H2, async |_| text("real")).await;
//! let proxy = Proxy::with_rules("{ when: { path: /a }, respond: { text: mocked } }")
//!     .route("shop.test:443", origin.port())
//!     .start()
//!     .await;
//! assert_eq!(proxy.get("https://shop.test/a").await.text(), "mocked");
//! assert_eq!(proxy.get("https://shop.test/b").await.text(), "real");
//! ```
//!
//! Nothing may reach DNS or leave loopback: a test that names a host either blocks unmatched
//! traffic or routes that host to an origin of its own.

#![cfg_attr(not(target_os = "linux"), allow(dead_code, unused_imports))]

mod api;
mod certificate;
mod client;
mod coding;
mod deadline;
mod folder;
pub(crate) mod frames;
mod origin;
mod process;
mod proxy;
mod raw_origin;
mod tls;
mod wire;

pub(crate) use self::api::Api;
pub(crate) use self::certificate::SelfSigned;
pub(crate) use self::client::{Fetch, Reply, Via};
pub(crate) use self::coding::encode;
pub(crate) use self::deadline::{DEADLINE, outrunning, within};
pub(crate) use self::folder::Folder;
pub(crate) use self::origin::{Origin, Received, response, text};
pub(crate) use self::process::{Finished, Lines, Process, assert_fails, in_own_process};
pub(crate) use self::proxy::{Proxy, Setup};
pub(crate) use self::raw_origin::{ClosedPort, RawOrigin};
pub(crate) use self::tls::{H1, H2, client_config, origin_ca_pem};
pub(crate) use self::wire::{Head, Wire};
