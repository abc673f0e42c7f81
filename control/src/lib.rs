//! The HTTP control API of mock-asap.
