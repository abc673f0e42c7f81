//! An HTTP and HTTPS mocking proxy.

mod builder;
mod error;
mod log;
mod mock_proxy;
mod runtime;

pub use self::builder::Builder;
pub use self::error::{Error, ErrorKind};
pub use self::log::LogLine;
pub use self::mock_proxy::MockProxy;
