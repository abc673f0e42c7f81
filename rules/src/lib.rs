//! The stub format, matcher and JSON edits of mock-asap.

#[allow(dead_code)] // Until the stub reader uses all of it.
pub mod document;
mod limits;
pub use self::limits::ReadLimits;

mod url;

pub use self::url::{HostPattern, Origin, Scheme, Url};

pub mod json;
