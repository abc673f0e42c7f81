//! Joins two connections byte for byte: opaque tunnels and upgraded connections.

use super::{ResetHandle, Stream};

const BUFFER_SIZE: usize = 16 * 1024;

/// Copies both ways until both are closed. A half-close travels as a half-close, and a reset as a
/// reset. `resets` are the handles of the two sockets.
pub(crate) async fn relay(mut client: Stream, mut server: Stream, resets: [ResetHandle; 2]) {
    let copied = tokio::io::copy_bidirectional_with_sizes(
        &mut client,
        &mut server,
        BUFFER_SIZE,
        BUFFER_SIZE,
    )
    .await;
    if copied.is_err_and(|error| error.kind() == std::io::ErrorKind::ConnectionReset) {
        resets.iter().for_each(ResetHandle::arm);
    }
}
