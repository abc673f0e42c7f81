//! Joins two connections byte for byte: opaque tunnels and upgraded connections.

use crate::socket::ResetSwitch;
use crate::stream::Stream;

const BUFFER: usize = 16 * 1024;

/// Copies both ways until both are closed. A half-close travels as a half-close, and a reset as a
/// reset: `sockets` are the switches of the two ends.
pub(crate) async fn relay(mut client: Stream, mut server: Stream, sockets: [ResetSwitch; 2]) {
    let copied =
        tokio::io::copy_bidirectional_with_sizes(&mut client, &mut server, BUFFER, BUFFER).await;
    if copied.is_err_and(|error| error.kind() == std::io::ErrorKind::ConnectionReset) {
        sockets.iter().for_each(ResetSwitch::arm);
    }
}
