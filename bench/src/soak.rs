//! mock-asap alone, under more than a test suite would ask of it.

pub(crate) mod abrupt;
pub(crate) mod crowd;
pub(crate) mod transfer;
