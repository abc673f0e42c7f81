//! The certificate authority and per-host certificates of mock-asap.
