//! Traffic that no stub answers arrives as if the proxy were not there.

mod bodies;
mod call;
mod end;
mod framing;
mod heads;
mod interim;
mod line;
mod schemes;
mod sloppy;
mod splitting;
mod stream_end;
mod targets;
mod tunnels;
