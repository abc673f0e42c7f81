//! The stub format, matcher and JSON edits of mock-asap.

#[allow(dead_code)] // Until the stub reader uses all of it.
pub mod document;
mod limits;
pub use self::limits::ReadLimits;

mod explain;
mod index;
mod request;
mod url;
mod when;

pub use self::explain::{Check, NearMiss, closest, render_checks};
pub use self::index::{Index, Indexed};
pub use self::request::Request;
pub use self::url::{HostPattern, Origin, Scheme, Url};
pub use self::when::{Verdict, When};

pub mod json;
