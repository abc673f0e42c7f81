//! The stub format, matcher and JSON edits of mock-asap.

pub mod document;

mod url;

pub use self::url::{HostPattern, Origin, Scheme, Url};

pub mod json;
