//! An HTTP and HTTPS mocking proxy.
