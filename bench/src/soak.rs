//! Stress tests of mock-asap alone, with more load than a test suite would create.

pub(crate) mod abrupt;
pub(crate) mod connections;
pub(crate) mod transfer;
