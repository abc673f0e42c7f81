//! The stub format, matcher and JSON edits of mock-asap.

pub mod document;
