//! The listeners, tunnels, responders and upstream client of mock-asap.
